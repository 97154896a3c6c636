"""Decides whether a sentence goes on across a blank line or a page break.

No treebank has such breaks, but any has both cases. A boundary with its final mark and its capital
taken away stands for a heading or a line of chat, and a gap inside a sentence for a break that a
PDF left there. The model reads only the words, since tags change with the answer.
"""

import random
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import Any

import numpy
from spacy.attrs import ORTH
from spacy.tokens import Doc

from ..._features.templates import parse_templates
from ..._labeller.classifier import Ranking, TokenClassifier
from ..._models.architectures import build_hidden, weights_of
from ..._namespaces.batch import Batch
from ..._namespaces.inputs import Inputs
from ..._typography.marks import FINAL_TOKENS
from ..._typography.writing import Writing

_TASK = "starts a sentence after a break"
_BOTH = Ranking(top_k=2, min_prob=0)
# The words that it reads on each side.
REACH = 6
_NAMESPACES = {"plain": "PLAIN", "kind": "KIND", "ending": "lower_suffix:2"}
_TEMPLATES = [
    *(f"{side}{i}:plain" for side in "SN" for i in range(4)),
    *(f"{side}{i}:ending" for side in "SN" for i in range(3)),
    *(f"S{i}:kind" for i in range(REACH)),
    # Not that of N0, which has a capital in training only because it starts a sentence.
    *(f"N{i}:kind" for i in range(1, REACH)),
    "S0:plain ++ N0:plain",
    "N0:plain ++ N1:plain",
]
_GAPS_PER_BOUNDARY = 2

# The words before a gap, and those after it.
Window = tuple[list[str], list[str]]


class Continuation:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        model = build_hidden(width=32, learn_rate=0.18, max_rows=8_000)
        templates = self.inputs.templates["breaks"]
        self.classifier = TokenClassifier(weights_of(model), templates, self.inputs.names)
        self._random = random.Random(0)

    @classmethod
    def new(cls, writing: Writing) -> "Continuation":
        return cls(Inputs({"breaks": parse_templates(_TEMPLATES, "")}, _NAMESPACES, writing))

    def odds(self, batch: Batch, windows: Sequence[Window]) -> numpy.ndarray:
        """For each window, the logarithm of the odds that a sentence starts in its middle."""
        near, spans, middles = self._read(batch, windows)
        wanted = numpy.zeros(near.tokens.n_words, dtype=bool)
        wanted[middles] = True
        labels, probs = self.classifier.predict(near.tokens, spans, _BOTH, wanted)
        best = probs[middles, 0, 0].clip(1e-5, 1 - 1e-5)
        return numpy.log(best / (1 - best)) * numpy.where(labels[middles, 0, 0] == 1, 1, -1)

    def learn(
        self, batch: Batch, texts: numpy.ndarray, gold: numpy.ndarray, wanted: numpy.ndarray
    ) -> bool:
        """Learn from the sentences whose first word is wanted, and say whether there were any.
        `gold` is 1 for a word that starts a sentence, 0 for one that does not, and else -1."""
        forms = [batch[form] for form in batch.column(ORTH)[batch.words].tolist()]
        bounds = numpy.union1d((gold == 1).nonzero()[0], [*texts[:, 0], len(forms)]).tolist()
        examples: list[tuple[Window, bool]] = []
        for previous, first, end in zip([0, *bounds], bounds, bounds[1:]):
            if not wanted[first]:
                continue
            last = first - (forms[first - 1] in FINAL_TOKENS)
            inner = range(first + 1, end)
            gaps = self._random.sample(inner, min(_GAPS_PER_BOUNDARY, len(inner)))
            sides = [(first, gap, gap) for gap in gaps if gold[gap] == 0]
            for start, before, after in [(previous, last, first), *sides]:
                if start < before and forms[after][0].isalnum():
                    left = forms[max(start, before - REACH) : before]
                    examples.append(
                        ((left, forms[after : min(end, after + REACH)]), after == first)
                    )
        if not examples:
            return False
        windows, answers = zip(*examples)
        near, spans, middles = self._read(batch, windows)
        labels = numpy.full((near.tokens.n_words, 1), -1, dtype=numpy.int32)
        labels[middles, 0] = answers
        self.classifier.add_labels(_TASK, ["no", "yes"])
        self.classifier.resize(jackknife=False)
        no_folds = numpy.zeros(len(labels), dtype=int)
        for job in self.classifier.training_jobs(near.tokens, spans, labels, no_folds, no_folds):
            job()
        return True

    def _read(
        self, batch: Batch, windows: Sequence[Window]
    ) -> tuple[Batch, numpy.ndarray, numpy.ndarray]:
        """The windows as a batch of their own, with the span and the middle of each."""
        sides = list(chain.from_iterable(windows))
        bounds = numpy.array([0, *accumulate(map(len, sides))], dtype=numpy.int32)
        doc = Doc(batch.vocabs[0], words=list(chain.from_iterable(sides)))
        spans = numpy.column_stack([bounds[:-1:2], bounds[2::2]])
        return self.inputs.fill([doc], None), spans, bounds[1::2]

    def to_data(self) -> dict[str, Any]:
        return {"inputs": self.inputs.to_data(), **self.classifier.to_data()}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Continuation":
        model = cls(Inputs.from_data(data["inputs"], {}))
        model.classifier.from_data(data, _TASK)
        return model
