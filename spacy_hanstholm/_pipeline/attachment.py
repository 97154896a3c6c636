"""Which arcs of a parse are right: the one definition behind every UAS and LAS.

It is that of Zeman et al. (2018), "CoNLL 2018 Shared Task: Multilingual Parsing from Raw Text to
Universal Dependencies".
"""

from typing import NamedTuple

import numpy

NO_HEAD = -2
NO_LABEL = 0


def label_name(label: str, subtypes: bool = False) -> str:
    """What counts of a label: not its case, so spaCy's `ROOT` is UD's `root`, nor its subtype."""
    return label.lower() if subtypes else (label.partition(":")[0] or label).lower()


class Arcs(NamedTuple):
    """One value for each word. A word has a key, which the same word has on the other side too.
    A head is a word's key, ROOT_HEAD or NO_HEAD, and a label is a number or NO_LABEL."""

    keys: numpy.ndarray
    heads: numpy.ndarray
    labels: numpy.ndarray


class Counts(NamedTuple):
    """Numbers of arcs, or arrays of them: the right ones, the parse's, and the treebank's."""

    right: numpy.ndarray
    found: numpy.ndarray
    wanted: numpy.ndarray


class Comparison:
    """`beside` has, for each system word, the gold word in which it begins.

    A word with no gold head is left out, and one with no gold label is left out of LAS.
    """

    def __init__(self, gold: Arcs, system: Arcs, beside: numpy.ndarray) -> None:
        self._gold, self._system, self._beside = gold, system, beside
        self.has_head = gold.heads != NO_HEAD
        self.has_label = self.has_head & (gold.labels != NO_LABEL)
        is_same = (system.keys == gold.keys[beside]) & (system.heads == gold.heads[beside])
        self.is_attached = self.has_head[beside] & is_same
        self.is_labelled = is_same & self.has_label[beside] & (system.labels == gold.labels[beside])

    def unlabelled(self) -> Counts:
        found = self.has_head[self._beside]
        return Counts(self.is_attached.sum(), found.sum(), self.has_head.sum())

    def labelled(self) -> Counts:
        found = self.has_label[self._beside]
        return Counts(self.is_labelled.sum(), found.sum(), self.has_label.sum())

    def by_label(self, n_labels: int) -> Counts:
        right = self._system.labels[self.is_labelled]
        found = self._system.labels[self.has_label[self._beside]]
        wanted = self._gold.labels[self.has_label]
        return Counts(*(numpy.bincount(ids, minlength=n_labels) for ids in (right, found, wanted)))
