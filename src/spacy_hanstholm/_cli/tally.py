"""Counts right arcs in sentences that have the same words as the gold ones."""

import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from spacy.parts_of_speech import IDS as UPOS_IDS

from .._formats import Sentence


@dataclass
class Share:
    right: float = 0
    total: int = 0

    def add(self, right: float, total: int = 1) -> None:
        self.right += right
        self.total += total

    @property
    def value(self) -> float | None:
        return self.right / self.total if self.total else None


@dataclass
class Attachment:
    """One kind of score, unlabelled or labelled, averaged in three ways."""

    by_word: Share = field(default_factory=Share)
    by_sentence: Share = field(default_factory=Share)
    exact: Share = field(default_factory=Share)

    def add(self, is_right: list[bool]) -> None:
        if is_right:
            self.by_word.add(sum(is_right), len(is_right))
            self.by_sentence.add(sum(is_right) / len(is_right))
            self.exact.add(all(is_right))


class Tally:
    """A word with no gold head is left out, and one with no gold label is left out of LAS."""

    def __init__(self, *, punctuation: bool = True, subtypes: bool = False) -> None:
        self.punctuation = punctuation
        self.subtypes = subtypes
        self.uas, self.las = Attachment(), Attachment()
        self._wanted: Counter[str] = Counter()
        self._found: Counter[str] = Counter()
        self._right: Counter[str] = Counter()

    def add(self, gold: Sentence, parsed: Sentence) -> None:
        attached, labelled = [], []
        for i, head in enumerate(gold.heads):
            if head is None or (not self.punctuation and _is_punctuation(gold, i)):
                continue
            attached.append(head == parsed.heads[i])
            if gold.labels[i]:
                wanted, found = self._label(gold.labels[i]), self._label(parsed.labels[i])
                labelled.append(attached[-1] and wanted == found)
                self._wanted[wanted] += 1
                self._found[found] += 1
                self._right[wanted] += labelled[-1]
        self.uas.add(attached)
        self.las.add(labelled)

    def scores(self) -> dict[str, Any]:
        return {
            "words": self.uas.by_word.total,
            "sentences": self.uas.exact.total,
            "uas": self.uas.by_word.value,
            "las": self.las.by_word.value,
            "sentence_uas": self.uas.by_sentence.value,
            "sentence_las": self.las.by_sentence.value,
            "unlabelled_exact_match": self.uas.exact.value,
            "labelled_exact_match": self.las.exact.value,
        }

    def label_scores(self) -> dict[str, dict[str, Any]]:
        """Precision, recall and F1 of head and label together, the commonest label first."""
        wanted, found, right = self._wanted, self._found, self._right
        return {
            label: {
                "gold": wanted[label],
                "predicted": found[label],
                "precision": Share(right[label], found[label]).value,
                "recall": Share(right[label], wanted[label]).value,
                "f1": Share(2 * right[label], found[label] + wanted[label]).value,
            }
            for label in sorted({*wanted, *found} - {""}, key=lambda name: (-wanted[name], name))
        }

    def _label(self, label: str) -> str:
        if label == "ROOT":  # spaCy's spelling, which files that were made from Docs can have.
            return "root"
        return label if self.subtypes else label.partition(":")[0] or label


def _is_punctuation(sentence: Sentence, i: int) -> bool:
    """By the gold UPOS or, where that is not one of UD's, by the form as in CoNLL-X."""
    if sentence.upos[i] and sentence.upos[i] in UPOS_IDS:
        return sentence.upos[i] == "PUNCT"
    return all(unicodedata.category(character)[0] == "P" for character in sentence.forms[i])
