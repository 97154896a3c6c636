"""Treebanks with a word to a row: CoNLL-U and its relatives."""
