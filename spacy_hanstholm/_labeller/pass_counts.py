"""Counts how often training has met each passage, in constant memory."""

import numpy

_SLOTS = 1 << 22


class PassCounts:
    """Passages that share a slot count together, which only makes them seem familiar sooner."""

    def __init__(self) -> None:
        self._counts = numpy.zeros(_SLOTS, dtype=numpy.uint8)

    def add(self, digests: numpy.ndarray) -> numpy.ndarray:
        """Count a batch, given each word's passage. Return how often each came before."""
        slots = digests % _SLOTS
        before = self._counts[slots]
        self._counts[slots] = numpy.minimum(before, 254) + 1
        return before
