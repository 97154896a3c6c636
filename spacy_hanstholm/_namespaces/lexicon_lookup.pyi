from collections.abc import Iterable
from typing import Any

from numpy import ndarray

from .._features.tokens import Tokens
from .._index import RowIndex

class LexiconLookup:
    def __init__(self, index: RowIndex, tags: ndarray, values: ndarray, unknown: int) -> None: ...
    def fill(
        self, tokens: Tokens, types: ndarray, column: int, sources: Iterable[tuple[int, Any]]
    ) -> None: ...
