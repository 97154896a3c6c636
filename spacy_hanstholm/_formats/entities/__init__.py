"""Entities in files: schemes of tags, `NE=` in CoNLL-U, words and tags, and offsets."""
