"""Adds the command to spaCy."""
