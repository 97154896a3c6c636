"""A batch in, tags out; and how that is trained."""
