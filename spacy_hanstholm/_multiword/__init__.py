"""Learns and predicts where a treebank's words differ from a tokenizer's tokens."""
