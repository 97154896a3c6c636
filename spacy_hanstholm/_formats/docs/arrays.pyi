from collections.abc import Callable, Sequence

import numpy
from spacy.strings import StringStore

_Column = list[str]
_Fields = tuple[
    _Column,
    _Column,
    _Column,
    _Column,
    _Column,
    list[int | None],
    _Column,
    list[bool],
    _Column,
    _Column,
]

class DocColumns:
    def __init__(self, array: numpy.ndarray, strings: StringStore) -> None: ...
    def leave_out_whitespace(self) -> int | None: ...
    def sentences(self) -> list[list[int]]: ...
    def whitespace_from(self, token: int) -> str: ...
    def read(self, members: Sequence[int], root_label: str) -> _Fields | None: ...

def fill_ids(ids: numpy.ndarray, values: list[str], id_of: Callable[[str], int]) -> None: ...
def add_arcs(
    heads: list[int | None],
    file_labels: list[str],
    offsets: list[int],
    labels: list[str],
    root_labels: list[str],
) -> None: ...
