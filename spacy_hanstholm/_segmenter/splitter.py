"""The sentence splitter: a token classifier that is asked only where a sentence could start."""

from collections.abc import Callable
from typing import Any

import numpy

from .._checks import check_int
from .._labeller.classifier import Ranked, Ranking, TokenClassifier
from .._models.architectures import build_hidden, weights_of
from .._models.weights import Weights
from .._namespaces.batch import Batch
from .._namespaces.inputs import Inputs
from .._namespaces.positions import gap_keys, index_keys, open_gaps
from .layout.continuation import Continuation
from .layout.cues import Cues, read_cues_too
from .rare_endings import RareEndings

BOUNDARY_TASK = "starts a sentence"

_BEST = Ranking(top_k=1, min_prob=0.5)
_KIND = "KIND"
# A gap is passed over if fewer than one in this many of its kind were boundaries in training.
_RARITY = 400
# The model for blank lines has levelled off after this many passes over a sentence.
_CONTINUATION_PASSES = 2
_LARGEST = 2**64 - 1


class Splitter(TokenClassifier):
    """A *gap* is the KINDs of two tokens in a row. Most gaps, such as that between two lower-case
    words, are next to never a boundary. Which ones is counted in training, so it holds for any
    script, and for a corpus without capitals or punctuation."""

    def __init__(self, inputs: Inputs, weights: Weights | None = None) -> None:
        weights = weights or weights_of(build_hidden(width=32, learn_rate=0.18, max_rows=30_000))
        super().__init__(weights, inputs.templates["sentences"], inputs.names)
        # For each gap, how often it was seen and how often it was a boundary.
        self._counts: dict[int, tuple[int, int]] = {}
        self._index_closed()
        self.inputs = inputs
        read_cues_too(inputs.reader.columns)
        self.continuation: Continuation | None = None
        self.rare_endings = RareEndings()

    def find(
        self, batch: Batch, texts: numpy.ndarray, wanted: numpy.ndarray, n_threads: int
    ) -> Ranked:
        """Label 1 where a sentence starts, 0 where none does, and -1 where it was not asked."""
        if self._has_closed and _KIND in batch.columns.of_form:
            possible = self._possible(batch, wanted)
            if possible is None:
                return self._room(batch.tokens, _BEST)
            wanted = possible
        return self.predict(batch.tokens, texts, _BEST, wanted, n_threads)

    def add_task(self) -> None:
        """Until this is called, the splitter has no weights and is not asked."""
        self.add_labels(BOUNDARY_TASK, ["no", "yes"])
        self.resize(jackknife=False)

    def boundary_jobs(
        self, batch: Batch, texts: numpy.ndarray, gold: numpy.ndarray, times_seen: numpy.ndarray
    ) -> list[Callable[[], float]]:
        """`gold` is 1, 0 or -1 (unknown) for each word; `times_seen` counts its passes."""
        self.add_task()
        self._learn_continuation(batch, texts, gold, times_seen < _CONTINUATION_PASSES)
        if (is_new := (gold >= 0) & (times_seen == 0)).any():
            self.rare_endings.count(Cues(batch), numpy.where(is_new, gold, -1))
        if _KIND in batch.columns.of_form:
            gaps = gap_keys(batch.types, batch.columns.of_form[_KIND])
            self._count(gaps[batch.words][is_new], gold[is_new])
            possible = self._possible(batch, gold >= 0)
            gold = numpy.where(False if possible is None else possible, gold, -1)
        labels = gold.astype(numpy.int32).reshape(-1, 1)
        return self.training_jobs(batch.tokens, texts, labels, numpy.zeros_like(gold), times_seen)

    def _learn_continuation(
        self, batch: Batch, texts: numpy.ndarray, gold: numpy.ndarray, wanted: numpy.ndarray
    ) -> None:
        if wanted.any():
            model = self.continuation or Continuation.new(self.inputs.writing)
            if model.learn(batch, texts, gold, wanted):
                self.continuation = model

    def _possible(self, batch: Batch, wanted: numpy.ndarray) -> numpy.ndarray | None:
        column = batch.columns.of_form[_KIND]
        return open_gaps(batch.tokens, batch.types, column, self._closed, wanted)

    def _count(self, gaps: numpy.ndarray, gold: numpy.ndarray) -> None:
        keys, which, seen = numpy.unique(gaps, return_inverse=True, return_counts=True)
        starts = numpy.bincount(which[gold == 1], minlength=len(keys))
        for key, n_seen, n_starts in zip(keys.tolist(), seen.tolist(), starts.tolist()):
            earlier = self._counts.get(key, (0, 0))
            self._counts[key] = earlier[0] + n_seen, earlier[1] + n_starts
        self._index_closed()

    def _index_closed(self) -> None:
        closed = [key for key, (n, starts) in self._counts.items() if (starts + 1) * _RARITY <= n]
        self._closed = index_keys(numpy.array(closed, dtype=numpy.uint64))
        self._has_closed = bool(closed)

    def to_data(self) -> dict[str, Any]:
        gaps = [[key, *counts] for key, counts in self._counts.items()]
        continuation = self.continuation and self.continuation.to_data()
        own = {"gaps": gaps, "continuation": continuation, "endings": self.rare_endings.to_data()}
        return {**super().to_data(), **own}

    def from_data(self, data: dict[str, Any], first_task: str | None = BOUNDARY_TASK) -> None:
        super().from_data(data, first_task)
        rows = [[check_int("gaps", n, 0, _LARGEST) for n in row] for row in data.get("gaps", [])]
        self._counts = {key: (n_seen, n_starts) for key, n_seen, n_starts in rows}
        self._index_closed()
        self.rare_endings.from_data(data.get("endings"))
        saved = data.get("continuation")
        self.continuation = None if saved is None else Continuation.from_data(saved)
