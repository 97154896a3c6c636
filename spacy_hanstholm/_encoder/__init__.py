"""Text in, an encoder's vectors out."""
