"""What spaCy sees: factories, components, the English pipeline, the tokenizer and scorers."""
