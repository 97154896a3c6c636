"""Models that score the arcs of whole trees: the graph-based parser, and parse selection."""
