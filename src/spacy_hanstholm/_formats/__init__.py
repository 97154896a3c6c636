"""Readers and writers of treebank and text files."""
