"""A batch again, with stand-ins for the Docs whose marks cling to words or cannot be seen."""

import numpy

from .batch import Batch
from .detached import StandIn, stand_in
from .encoder_vectors import EncoderVectors
from .inputs import Inputs


class PlainBatch:
    """For each word of the original, `firsts` has the first of its words here, and `mains` the
    one that is no mark. `stand_ins` is by the number of the Doc."""

    def __init__(self, original: Batch, inputs: Inputs) -> None:
        self.stand_ins: dict[int, StandIn] = {}
        docs, owners, is_main, vectors = [], [], [], []
        for number, (doc, first) in enumerate(zip(original.docs, original.bounds)):
            if found := stand_in(doc, keeps_invisible=False):
                self.stand_ins[number] = found
            found = found or StandIn(doc, numpy.arange(len(doc)), numpy.ones(len(doc), bool))
            docs.append(found.doc)
            owners.append(first + found.owners)
            is_main.append(found.is_main)
            if original.encoded is not None:
                vectors.append(original.encoded[id(doc)][found.owners])
        self.batch = inputs.fill(docs, EncoderVectors(docs, vectors) if vectors else None)
        self._owners, words = numpy.concatenate(owners), self.batch.words
        self.firsts = self._owners[words].searchsorted(original.words)
        self.mains = numpy.concatenate(is_main)[words].nonzero()[0]

    def presets(
        self, is_start: numpy.ndarray, is_open: numpy.ndarray | None
    ) -> tuple[numpy.ndarray, numpy.ndarray | None]:
        """The original's `Batch.presets` as they are here. No sentence starts inside a token."""
        starts = numpy.zeros(len(self._owners) + 1, bool)
        starts[self._owners.searchsorted(is_start.nonzero()[0])] = True
        if is_open is None:
            return starts[:-1], None
        open_words = numpy.zeros(self.batch.tokens.n_words, bool)
        open_words[self.firsts] = is_open
        return starts[:-1], open_words


def plain_batch(batch: Batch, inputs: Inputs, role: str) -> PlainBatch | None:
    """None if the batch needs none, or if the templates of this role read what only it has."""
    return PlainBatch(batch, inputs) if batch.is_irregular and not inputs.reads_own(role) else None
