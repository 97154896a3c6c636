"""The `hanstholm` command."""
