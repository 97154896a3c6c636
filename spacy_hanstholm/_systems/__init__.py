"""The parser's state, and the transition systems."""
