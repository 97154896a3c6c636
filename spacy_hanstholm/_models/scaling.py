"""Brings an encoder's vectors to the size of the other features."""

from typing import Any

import numpy

from .._errors import HanstholmError

# The length of a scaled vector: it weighs about as much as a word's sparse features together.
_LENGTH = 4.2
_SAMPLE = 20_000


class Scaling:
    """Standardises each dimension, by the first tokens of training."""

    def __init__(self) -> None:
        self.mean = self.factors = numpy.zeros(0, dtype=numpy.float32)
        self._n = 0
        self._sums: Any = 0.0

    def observe(self, matrix: numpy.ndarray) -> None:
        if self._n >= _SAMPLE or not len(matrix):
            return
        self._n += len(matrix)
        self._sums += numpy.array([matrix.sum(axis=0, dtype="f8"), (matrix**2).sum(0, dtype="f8")])
        mean, square = self._sums / self._n
        # With few tokens, a dimension's own variance is a poor guess.
        variance = (square - mean**2).clip(0) + square.mean() * (1 / self._n + 1e-4) + 1e-12
        self.mean = mean.astype(numpy.float32)
        self.factors = (_LENGTH / numpy.sqrt(variance * len(mean))).astype(numpy.float32)

    def __call__(self, matrix: numpy.ndarray) -> numpy.ndarray:
        if not len(self.mean):  # Nothing is learned yet, so any values will do.
            return matrix
        if matrix.shape[1] != len(self.mean):
            raise HanstholmError(
                f"The encoder gives vectors of width {matrix.shape[1]}, but the model was trained "
                f"on {len(self.mean)}. Use the encoder that it was trained with."
            )
        return (matrix - self.mean) * self.factors

    def to_bytes(self) -> bytes:
        return numpy.array([self.mean, self.factors], dtype="<f4").tobytes()

    def from_bytes(self, data: bytes) -> "Scaling":
        values = numpy.frombuffer(data, dtype="<f4")
        if not numpy.isfinite(values).all():
            raise HanstholmError("the scaling of its encoder holds NaN or infinity")
        self.mean, self.factors = values.reshape(2, len(values) // 2)
        self._n = _SAMPLE if len(values) else 0
        return self
