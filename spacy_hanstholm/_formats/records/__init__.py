"""Corpora with a text and other fields in each record: JSON Lines, CSV and TSV."""
