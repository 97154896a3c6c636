"""Examples for training: reading, streaming, batching and augmenting."""
