"""Which arcs of a parse are right: the one definition behind every UAS and LAS.

It is that of Zeman et al. (2018), "CoNLL 2018 Shared Task: Multilingual Parsing from Raw Text to
Universal Dependencies".
"""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy

from .alignment import UNALIGNED, Words, align

NO_HEAD = -2


def label_name(label: str, subtypes: bool = False) -> str:
    """What counts of a label: not its case, so spaCy's `ROOT` is UD's `root`, nor its subtype."""
    return label.lower() if subtypes else (label.partition(":")[0] or label).lower()


class Counts(NamedTuple):
    """How many things are right, how many the system found, and how many the treebank has."""

    right: int
    found: int
    wanted: int

    def shares(self) -> tuple[float | None, float | None, float | None]:
        """Precision, recall and F1."""
        right, found, wanted = self
        return share(right, found), share(right, wanted), share(2 * right, found + wanted)


def share(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def count_common(gold: Iterable[Hashable], system: Iterable[Hashable]) -> Counts:
    wanted, found = list(gold), list(system)
    return Counts(len(set(wanted) & set(found)), len(found), len(wanted))


def count_by_label(
    right: Iterable[str], found: Iterable[str], wanted: Iterable[str]
) -> dict[str, Counts]:
    """In the order of the alphabet."""
    counters = Counter(right), Counter(found), Counter(wanted)
    labels = sorted({*counters[1], *counters[2]} - {""})
    return {label: Counts(*(counter[label] for counter in counters)) for label in labels}


class Comparison:
    """A word with no gold head is left out, and one with no gold label is left out of LAS."""

    def __init__(self, gold: Words, system: Words, subtypes: bool = False) -> None:
        self.aligned = aligned = align(gold, system)
        """For each system word, its gold word or UNALIGNED."""
        is_aligned = aligned != UNALIGNED
        starts = [[start for start, _ in side.spans] for side in (gold, system)]
        begins_in = numpy.searchsorted(starts[0], starts[1], side="right") - 1
        self.beside = beside = numpy.where(is_aligned, aligned, begins_in)
        """For each system word, the gold word in which it begins."""
        names = {label: label_name(label, subtypes) for label in {*gold.labels, *system.labels}}
        self._wanted, self._found = (
            numpy.array([names[label] for label in side.labels], object) for side in (gold, system)
        )
        heads = system.heads.copy()
        as_gold = numpy.where(is_aligned, aligned, len(gold.spans))
        heads[heads >= 0] = as_gold[heads[heads >= 0]]
        self.has_head = gold.heads != NO_HEAD
        self.has_label = self.has_head & (self._wanted != "")
        self.is_attached = self.has_head[beside] & is_aligned & (heads == gold.heads[beside])
        has_same_label = self.has_label[beside] & (self._found == self._wanted[beside])
        self.is_labelled = self.is_attached & has_same_label

    def unlabelled(self) -> Counts:
        return self._count(self.is_attached, self.has_head)

    def labelled(self) -> Counts:
        return self._count(self.is_labelled, self.has_label)

    def _count(self, is_right: numpy.ndarray, counts: numpy.ndarray) -> Counts:
        return Counts(int(is_right.sum()), int(counts[self.beside].sum()), int(counts.sum()))

    def by_label(self) -> dict[str, Counts]:
        right, found = self._found[self.is_labelled], self._found[self.has_label[self.beside]]
        return count_by_label(right, found, self._wanted[self.has_label])
