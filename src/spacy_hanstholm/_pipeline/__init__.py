"""The spaCy components, their factories and the Token extensions."""
