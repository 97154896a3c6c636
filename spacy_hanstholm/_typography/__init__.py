"""How text is written: the marks of every script, and the plain spelling of a word."""
