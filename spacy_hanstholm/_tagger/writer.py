"""Writes a tagger's labels and distributions onto Docs."""

from typing import NamedTuple

import numpy
from spacy.attrs import POS, TAG
from spacy.strings import get_string_id
from spacy.tokens import MorphAnalysis
from spacy.vocab import Vocab

from .._models.classifier import Ranked, TokenClassifier
from .._namespaces import probs
from .._namespaces.batch import Batch
from .._namespaces.columns import best_bundles, best_ids
from .._namespaces.stored import encode_names, feature_keys

# Any other task is a morphological feature, such as "Number=". Its label 0 is for words without it.
UPOS, XPOS = "upos", "xpos"
SPACE_TAGS = {UPOS: "SPACE", XPOS: "_SP"}
_MAX_BUNDLES = 10_000


class _Distribution(NamedTuple):
    """One extension, and the arguments of `Batch.pack` and `store_tables` for it."""

    extension: str
    names: bytes
    keys: numpy.ndarray
    tasks: numpy.ndarray


def _distribution(extension: str, names: list[str], tasks: list[tuple]) -> _Distribution:
    rows = numpy.array(tasks, dtype=numpy.int32)
    return _Distribution(extension, encode_names(names), feature_keys(names), rows)


class TagWriter:
    """Tables from label numbers to what a Doc holds. New labels need a new writer."""

    def __init__(self, classifier: TokenClassifier) -> None:
        self.n_labels = classifier.weights.n_outputs
        self.distributions: list[_Distribution] = []
        self.attributes: list[int] = []
        self.tag_tasks: list[int] = []
        self.tag_ids: list[list[int]] = []
        self.features: dict[int, list[str]] = {}
        names: list[str] = []
        tasks = []
        for number, task in enumerate(classifier.tasks):
            labels = classifier.labels(task)
            if task in SPACE_TAGS:
                extension = "pos_probs" if task == UPOS else "tag_probs"
                self.distributions.append(_distribution(extension, labels, [(number, 0, 0)]))
                self.attributes.append(POS if task == UPOS else TAG)
                self.tag_tasks.append(number)
                self.tag_ids.append([get_string_id(label) for label in [*labels, SPACE_TAGS[task]]])
            else:
                tasks.append((number, 1, len(names) - 1))
                self.features[number] = [task + value for value in labels]
                names += self.features[number][1:]
        if tasks:
            self.distributions.append(_distribution("morph_probs", names, tasks))
        self.bundles: dict[int, dict[bytes, MorphAnalysis]] = {}

    def write(self, batch: Batch, ranked: Ranked) -> None:
        for extension, names, keys, tasks in self.distributions:
            probs.store_tables(batch.docs, extension, names, batch.pack(*ranked, keys, tasks))
        if self.attributes:
            self._write_tags(batch, ranked)
        if self.features:
            self._write_morphology(batch, ranked)

    def _write_tags(self, batch: Batch, ranked: Ranked) -> None:
        array = best_ids(batch.tokens, ranked.labels, self.tag_tasks, self.tag_ids)
        starts = batch.bounds
        for doc, first, end in zip(batch.docs, starts, starts[1:]):
            if first < end:
                doc.from_array(self.attributes, array[first:end])  # type: ignore[arg-type]

    def _write_morphology(self, batch: Batch, ranked: Ranked) -> None:
        """Token by token, which is five times as fast as `from_array` with MORPH."""
        rows = iter(best_bundles(batch.tokens, ranked.labels, list(self.features)))
        for doc in batch.docs:
            # An analysis keeps its vocab alive, so the id stays unique.
            bundles = self.bundles.setdefault(id(doc.vocab), {})
            for token, row in zip(doc, rows):
                analysis = bundles.get(row)
                if analysis is None:
                    analysis = bundles[row] = self._analysis(doc.vocab, row)
                    if len(self.bundles) > 2 or len(bundles) > _MAX_BUNDLES:
                        self.bundles = {}
                token.morph = analysis

    def _analysis(self, vocab: Vocab, row: bytes) -> MorphAnalysis:
        labels = numpy.frombuffer(row, dtype=numpy.uint16).tolist()
        present = [names[label] for names, label in zip(self.features.values(), labels) if label]
        return MorphAnalysis(vocab, "|".join(present))
