"""What spaCy sees: factories, components, the reader, the batcher, scorers and saving."""
