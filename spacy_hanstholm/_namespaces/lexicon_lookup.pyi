from typing import Any

from numpy import ndarray

from .._features.tokens import Tokens
from .._index import RowIndex

def weigh(labels: ndarray, counts: ndarray) -> ndarray: ...
def fill_readings(
    tokens: Tokens,
    types: ndarray,
    column: int,
    index: RowIndex | None,
    readings: ndarray,
    sources: list[tuple[int, Any]],
    unknown: int,
) -> None: ...
