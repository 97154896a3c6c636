"""Where released pickles look for `guarded`."""

from .tokenizer.guard import guarded

__all__ = ["guarded"]
