"""Finds the forms that have the same labels wherever they occur, and so need no network."""

from typing import Any

import numpy

from .._errors import HanstholmError
from .._index import RowIndex, extend_index, look_up

# Forms that first come after this many others are too rare to qualify.
_MOST_FORMS = 100_000
# A reading that is rarer than one in this many is taken for noise.
_RARITY = 2000


class UnambiguousForms:
    """A form qualifies once it has come `least` times, with next to no exceptions.

    Its usual labels are all but sure to be those of its first occurrence, so only those are kept.
    """

    def __init__(self, least: int) -> None:
        self._least = least
        self._index = RowIndex()
        # Row 0 stands for the forms that have no row.
        self._forms = numpy.zeros(1, numpy.uint64)
        self._labels = numpy.zeros((1, 0), numpy.int32)
        self._seen, self._exceptions = numpy.zeros((2, 1), numpy.int64)

    def add(self, forms: numpy.ndarray, labels: numpy.ndarray) -> None:
        """Count some words, each with its ORTH and its labels, [word, task]."""
        is_annotated = (labels >= 0).all(axis=1)
        forms, labels = forms[is_annotated], labels[is_annotated]
        if n_new_tasks := labels.shape[1] - self._labels.shape[1]:
            self._labels = numpy.pad(self._labels, ((0, 0), (0, n_new_tasks)))
        unknown = (look_up(forms, self._index) == 0).nonzero()[0]
        firsts = unknown[numpy.unique(forms[unknown], return_index=True)[1]]
        if len(firsts := firsts[: _MOST_FORMS - len(self._forms)]):
            extend_index(self._index, forms[firsts])
            self._forms = numpy.concatenate([self._forms, forms[firsts]])
            self._labels = numpy.concatenate([self._labels, labels[firsts]])
            self._seen = numpy.pad(self._seen, (0, len(firsts)))
            self._exceptions = numpy.pad(self._exceptions, (0, len(firsts)))
        rows = look_up(forms, self._index)
        differs = (self._labels[rows] != labels).any(axis=1)
        self._seen += numpy.bincount(rows[rows > 0], minlength=len(self._seen))
        self._exceptions += numpy.bincount(rows[differs], minlength=len(self._seen))

    def found(self) -> tuple[numpy.ndarray, numpy.ndarray]:
        """The forms that qualify, and their labels."""
        qualifies = self._seen >= numpy.maximum(self._least, self._exceptions * _RARITY)
        return self._forms[qualifies], self._labels[qualifies]


def to_data(forms: numpy.ndarray, labels: numpy.ndarray) -> dict[str, bytes]:
    return {"forms": forms.astype("<u8").tobytes(), "labels": labels.astype("<u2").tobytes()}


def from_data(data: dict[str, Any], n_tasks: int) -> tuple[numpy.ndarray, numpy.ndarray]:
    forms = numpy.frombuffer(data["forms"], "<u8")
    if len(forms) > _MOST_FORMS:
        raise HanstholmError("it has too many unambiguous forms")
    return forms, numpy.frombuffer(data["labels"], "<u2").reshape(len(forms), n_tasks)
