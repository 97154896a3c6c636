"""The `hanstholm` command. `commands` has one file for each; the modules here are their parts."""
