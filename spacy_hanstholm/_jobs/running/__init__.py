"""Runs a pipeline as the options ask, over a stream of any length."""
