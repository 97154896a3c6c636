"""Builds the weights of a language that has a package of its own. See `../README.md`."""
