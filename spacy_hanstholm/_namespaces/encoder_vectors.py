"""An encoder's vectors as the dense namespace `encoder`, and their gradient on its way back."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy
from spacy.tokens import Doc

from .._extensions.stored import feature_keys
from .._models.weights import Weights
from .batch import Batch

ENCODER = "encoder"


class EncoderVectors:
    """The vectors of some Docs. A batch may have any of those Docs, in any order."""

    def __init__(
        self, docs: Iterable[Doc], vectors: Iterable[numpy.ndarray], learns: bool = False
    ) -> None:
        self.learns = learns
        self.vectors = {id(doc): matrix for doc, matrix in zip(docs, vectors, strict=True)}
        self._gradients: dict[int, numpy.ndarray] = {}

    def fill(self, batch: Batch, namespace: int) -> None:
        matrix = numpy.concatenate([self.vectors[id(doc)] for doc in batch.docs])
        keys = feature_keys(map(str, range(matrix.shape[1])))
        batch.tokens.fill_dense(namespace, 0, matrix, keys)
        batch.encoded = self.vectors

    @contextmanager
    def tracking(self, batch: Batch, namespace: int, networks: Sequence[Weights]) -> Iterator[None]:
        """Collect the gradient while these networks learn from the batch."""
        learners = [weights.learner() for weights in networks]
        for learner in learners:
            learner.track_dense(batch.tokens.n_dense)
        try:
            yield
        finally:
            flat = numpy.sum([learner.take_dense_gradient() for learner in learners], axis=0)
        starts = numpy.array(batch.tokens.dense_starts(namespace))
        for doc, first in zip(batch.docs, batch.bounds):
            gradient = self.gradient(doc)
            own = starts[first : first + len(doc)]
            gradient[own >= 0] += flat[own[own >= 0, None] + numpy.arange(gradient.shape[1])]

    def gradient(self, doc: Doc) -> numpy.ndarray:
        if id(doc) not in self._gradients:
            self._gradients[id(doc)] = numpy.zeros_like(self.vectors[id(doc)])
        return self._gradients[id(doc)]
