"""Lets a teacher label text, shard by shard, for `distill` and `train --unlabelled`."""
