"""What spaCy sees: factories, components, shipped weights, the tokenizer and scorers."""
