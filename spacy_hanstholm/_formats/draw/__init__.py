"""Trees drawn for people, in a terminal or on a page."""
