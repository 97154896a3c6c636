"""The parser's arc labels."""

from collections.abc import Iterable, Iterator

import numpy
from spacy.strings import get_string_id

from .._heads import ROOT_LABEL

# A label, and for a lifted arc the label of the head that it was lifted from, else "".
Label = tuple[str, str]


class ArcLabels:
    """Numbers labels in the order in which they are added. The root is -1."""

    def __init__(self, labels: Iterable[Label] = ()) -> None:
        self._numbers: dict[Label, int] = {}
        self.names = [ROOT_LABEL]
        self.marks = [""]
        self.ids = numpy.array([get_string_id(ROOT_LABEL)], dtype=numpy.uint64)
        self.is_marked = numpy.zeros(1, dtype=bool)
        for label in labels:
            self.add(label)

    def add(self, label: Label) -> int:
        if label not in self._numbers:
            self._numbers[label] = len(self._numbers)
            self.names.insert(-1, label[0])
            self.marks.insert(-1, label[1])
            self.ids = numpy.insert(self.ids, -1, get_string_id(label[0]))
            self.is_marked = numpy.insert(self.is_marked, -1, bool(label[1]))
        return self._numbers[label]

    def number(self, name: str) -> int | None:
        """The unlifted label of this name, else any."""
        return self._numbers.get((name, ""), self.names.index(name) if name in self.names else None)

    def describe(self, number: int) -> str:
        mark = self.marks[number]
        return f"{self.names[number]}^{mark}" if mark else self.names[number]

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[Label]:
        return iter(self._numbers)
