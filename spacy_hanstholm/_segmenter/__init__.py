"""A batch in, sentence boundaries out: the splitter, and the rules for layout."""
