"""A form and its tags in, a lemma out; and how that is learned."""
