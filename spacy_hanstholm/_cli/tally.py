"""Scores parsed sentences against gold ones."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy
from spacy.parts_of_speech import IDS as UPOS_IDS

from .._formats import Sentence
from .._heads import ROOT_HEAD
from .._multiword.merging import is_punctuation
from .._pipeline.attachment import NO_HEAD, NO_LABEL, Arcs, Comparison, Counts, label_name
from .alignment import UNALIGNED, Layout, align

Pair = tuple[Sentence, Sentence]
"""A gold sentence and its parse."""


TAG_COLUMNS = "upos", "xpos", "feats", "lemmas"
# CoNLL 2018 compares only these.
_UNIVERSAL_FEATURES = frozenset(
    [
        "Abbr",
        "Animacy",
        "Aspect",
        "Case",
        "Definite",
        "Degree",
        "Evident",
        "Foreign",
        "Gender",
        "Mood",
        "NumType",
        "Number",
        "Person",
        "Polarity",
        "Polite",
        "Poss",
        "PronType",
        "Reflex",
        "Tense",
        "VerbForm",
        "Voice",
    ]
)


class _Labelled:
    """What the two kinds of tally share: one number for each label."""

    comparison: Comparison

    def __init__(self, subtypes: bool) -> None:
        self._subtypes = subtypes
        self._labels = {"": NO_LABEL}

    def label_scores(self) -> dict[str, dict[str, Any]]:
        """Precision, recall and F1 of head and label together, the commonest label first."""
        right, found, wanted = self.comparison.by_label(len(self._labels))
        return {
            label: {
                "gold": int(wanted[i]),
                "predicted": int(found[i]),
                **_precision_recall(right[i], found[i], wanted[i]),
            }
            for label, i in sorted(self._labels.items(), key=lambda it: (-wanted[it[1]], it[0]))
            if label and (found[i] or wanted[i])
        }

    def _arcs(self, sentences: Sequence[Sentence]) -> Arcs:
        heads: list[int] = []
        for sentence in sentences:
            first = len(heads)
            for head in sentence.heads:
                if head is None or not ROOT_HEAD <= head < len(sentence):
                    heads.append(NO_HEAD)
                else:
                    heads.append(head if head == ROOT_HEAD else first + head)
        labels = [self._number(label) for sentence in sentences for label in sentence.labels]
        return Arcs(numpy.arange(len(heads)), numpy.array(heads, int), numpy.array(labels, int))

    def _number(self, label: str) -> int:
        return self._labels.setdefault(label_name(label, self._subtypes), len(self._labels))


class Tally(_Labelled):
    """For sentences that have the gold words."""

    def __init__(
        self, pairs: Iterable[Pair], *, punctuation: bool = True, subtypes: bool = False
    ) -> None:
        super().__init__(subtypes)
        pairs = list(pairs)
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

    def _by_sentence(self, is_right: numpy.ndarray, counts: numpy.ndarray) -> numpy.ndarray:
        """The share of right words in each sentence that has any that count."""
        right, total = (numpy.bincount(self._sentences, mask) for mask in (is_right, counts))
        return right[total > 0] / total[total > 0]


class RawTally(_Labelled):
    """For a parse of the running text, whose sentences, tokens and words may all differ."""

    def __init__(
        self, gold: Sequence[Sentence], system: Sequence[Sentence], *, subtypes: bool = False
    ) -> None:
        super().__init__(subtypes)
        self._gold, self._system = Layout(gold), Layout(system)
        self._aligned = aligned = align(self._gold, self._system)
        gold_arcs, found = self._arcs(gold), self._arcs(system)
        is_aligned = aligned != UNALIGNED
        keys = numpy.where(is_aligned, aligned, len(gold_arcs.keys) + found.keys)
        heads = found.heads
        heads[heads >= 0] = keys[heads[heads >= 0]]
        starts = [[start for start, _ in side.words] for side in (self._gold, self._system)]
        begins_in = numpy.searchsorted(starts[0], starts[1], side="right") - 1
        beside = numpy.where(is_aligned, aligned, begins_in)
        self.comparison = Comparison(gold_arcs, Arcs(keys, heads, found.labels), beside)

    def scores(self) -> dict[str, dict[str, float | None]]:
        """Precision, recall and F1, under the names of CoNLL 2018 in lower case."""
        gold, system = self._gold, self._system
        pairs = [(g, s) for s, g in enumerate(self._aligned.tolist()) if g != UNALIGNED]
        sizes = len(system.words), len(gold.words)
        counts: dict[str, Counts | tuple[int, int, int]] = {
            "tokens": _common(gold.tokens, system.tokens),
            "sentences": _common(gold.sentence_spans, system.sentence_spans),
            "words": (len(pairs), *sizes),
        }
        for name in TAG_COLUMNS:
            counts[name] = (count_right(name, gold.sentences, system.sentences, pairs), *sizes)
        counts |= {"uas": self.comparison.unlabelled(), "las": self.comparison.labelled()}
        return {name: _precision_recall(*numbers) for name, numbers in counts.items()}


def count_right(
    column: str,
    gold: Sequence[Sentence],
    system: Sequence[Sentence],
    pairs: Iterable[tuple[int, int]],
) -> int:
    """How many pairs of words agree in one of TAG_COLUMNS. Without a gold lemma, any is right."""
    wanted, found = ([cell for s in side for cell in getattr(s, column)] for side in (gold, system))
    if column == "feats":
        universal = {bundle: _universal(bundle) for bundle in {*wanted, *found}}
        return sum(universal[wanted[g]] == universal[found[s]] for g, s in pairs)
    if column == "lemmas":
        return sum(wanted[g] in ("", "_", found[s]) for g, s in pairs)
    return sum(wanted[g] == found[s] for g, s in pairs)


def _universal(bundle: str) -> list[str]:
    return sorted(f for f in bundle.split("|") if f.partition("=")[0] in _UNIVERSAL_FEATURES)


def _common(gold: Sequence[Any], system: Sequence[Any]) -> tuple[int, int, int]:
    return len(set(gold) & set(system)), len(system), len(gold)


def _precision_recall(right: Any, found: Any, wanted: Any) -> dict[str, float | None]:
    return {
        "precision": _share(right, found),
        "recall": _share(right, wanted),
        "f1": _share(2 * right, found + wanted),
    }


def _share(part: Any, whole: Any) -> float | None:
    return float(part / whole) if whole else None


def _is_punctuation(sentence: Sentence, i: int) -> bool:
    """By the gold UPOS or, where that is not one of UD's, by the form as in CoNLL-X."""
    if sentence.upos[i] and sentence.upos[i] in UPOS_IDS:
        return sentence.upos[i] == "PUNCT"
    return is_punctuation(sentence.forms[i])
