"""From features to scores: the networks, their losses and their learners."""
