"""The template language, and its expansion into hashed features."""
