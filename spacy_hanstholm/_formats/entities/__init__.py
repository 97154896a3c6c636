"""Entities in files: schemes of tags, `NE=` in CoNLL-U, and words and tags in columns."""
