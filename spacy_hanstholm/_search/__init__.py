"""From scores to a tree: greedy and beam search, spanning trees, reranking and constraints."""
