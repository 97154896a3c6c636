"""A batch in, entities out; and how that is trained."""
