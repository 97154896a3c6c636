"""A batch in, trees out; and how that is trained."""
