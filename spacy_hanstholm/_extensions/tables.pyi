from collections.abc import Iterable, Sequence

from numpy import ndarray

from .._features.tokens import Tokens

def pack_tables(
    starts: ndarray,
    identities: ndarray,
    counts: ndarray,
    labels: ndarray,
    values: ndarray,
    keys: ndarray,
) -> list[bytes]: ...

class Packer:
    def __init__(self, keys: Iterable[int], tasks: Iterable[tuple[int, int, int]]) -> None: ...
    def pack(self, tokens: Tokens, labels: ndarray, values: ndarray) -> list[bytes]: ...

def read_row(
    data: bytes, i: int, form: int, offset: int
) -> tuple[list[tuple[int, float]], tuple[int, int, int] | None]: ...
def find_changed(
    tokens: Tokens, tables: list[Sequence[bytes] | None], column: int, place: int
) -> list[tuple[int, int]]: ...
def fill_tables(
    tokens: Tokens,
    namespace: int,
    tables: list[Sequence[bytes] | None],
    instead: dict[int, list[tuple[int, float]]] | None = None,
    slight: float = 0,
) -> None: ...
