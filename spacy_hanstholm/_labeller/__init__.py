"""From scores to a label for each word: a tag, a supertag, a boundary or part of an entity."""
