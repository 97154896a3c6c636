"""Scores sentences that have the same words as the gold ones."""

import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy
from spacy.parts_of_speech import IDS as UPOS_IDS

from .._formats import Sentence
from .._heads import ROOT_HEAD, ROOT_LABEL
from .._pipeline.attachment import NO_HEAD, NO_LABEL, Arcs, Comparison

Pair = tuple[Sentence, Sentence]
"""A gold sentence and its parse."""


class Tally:
    def __init__(
        self, pairs: Iterable[Pair], *, punctuation: bool = True, subtypes: bool = False
    ) -> None:
        pairs = list(pairs)
        self._subtypes = subtypes
        self._labels = {"": NO_LABEL}
        gold, system = (self._arcs([pair[side] for pair in pairs]) for side in (0, 1))
        if not punctuation:
            marks = [_is_punctuation(s, i) for s, _ in pairs for i in range(len(s))]
            gold.heads[marks] = NO_HEAD
        self.comparison = Comparison(gold, system, gold.keys)
        self._sentences = numpy.repeat(numpy.arange(len(pairs)), [len(s) for s, _ in pairs])

    def scores(self) -> dict[str, Any]:
        comparison = self.comparison
        unlabelled = self._by_sentence(comparison.is_attached, comparison.has_head)
        labelled = self._by_sentence(comparison.is_labelled, comparison.has_label)
        return {
            "words": int(comparison.has_head.sum()),
            "sentences": len(unlabelled),
            "uas": _share(comparison.is_attached.sum(), comparison.has_head.sum()),
            "las": _share(comparison.is_labelled.sum(), comparison.has_label.sum()),
            "sentence_uas": _share(unlabelled.sum(), len(unlabelled)),
            "sentence_las": _share(labelled.sum(), len(labelled)),
            "unlabelled_exact_match": _share((unlabelled == 1).sum(), len(unlabelled)),
            "labelled_exact_match": _share((labelled == 1).sum(), len(labelled)),
        }

    def label_scores(self) -> dict[str, dict[str, Any]]:
        """Precision, recall and F1 of head and label together, the commonest label first."""
        right, found, wanted = self.comparison.by_label(len(self._labels))
        return {
            label: {
                "gold": int(wanted[i]),
                "predicted": int(found[i]),
                "precision": _share(right[i], found[i]),
                "recall": _share(right[i], wanted[i]),
                "f1": _share(2 * right[i], found[i] + wanted[i]),
            }
            for label, i in sorted(self._labels.items(), key=lambda it: (-wanted[it[1]], it[0]))
            if label and (found[i] or wanted[i])
        }

    def _by_sentence(self, is_right: numpy.ndarray, counts: numpy.ndarray) -> numpy.ndarray:
        """The share of right words in each sentence that has any that count."""
        right, total = (numpy.bincount(self._sentences, mask) for mask in (is_right, counts))
        return right[total > 0] / total[total > 0]

    def _arcs(self, sentences: list[Sentence]) -> Arcs:
        heads: list[int] = []
        for sentence in sentences:
            first = len(heads)
            for head in sentence.heads:
                if head is None or head < ROOT_HEAD:
                    heads.append(NO_HEAD)
                else:
                    heads.append(head if head == ROOT_HEAD else first + head)
        labels = [self._number(label) for sentence in sentences for label in sentence.labels]
        return Arcs(numpy.arange(len(heads)), numpy.array(heads, int), numpy.array(labels, int))

    def _number(self, label: str) -> int:
        if label == ROOT_LABEL:  # spaCy's spelling, which files that were made from Docs can have.
            label = "root"
        if not self._subtypes:
            label = label.partition(":")[0] or label
        return self._labels.setdefault(label, len(self._labels))


def _share(part: Any, whole: Any) -> float | None:
    return float(part / whole) if whole else None


def _is_punctuation(sentence: Sentence, i: int) -> bool:
    """By the gold UPOS or, where that is not one of UD's, by the form as in CoNLL-X."""
    if sentence.upos[i] and sentence.upos[i] in UPOS_IDS:
        return sentence.upos[i] == "PUNCT"
    return all(unicodedata.category(character)[0] == "P" for character in sentence.forms[i])
