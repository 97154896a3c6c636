"""The record of a sentence, which the formats and the model of multiword tokens share."""
