"""Parses text, treebanks and whole corpora into files."""
