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
def pack_ranked(
    tokens: Tokens, labels: ndarray, values: ndarray, keys: ndarray, tasks: ndarray
) -> list[bytes]: ...
def read_row(
    data: bytes | bytearray, i: int, form: int, offset: int
) -> list[tuple[int, float]]: ...
def write_row(
    data: bytes | bytearray | None,
    n_tokens: int,
    i: int,
    form: int,
    offset: int,
    entries: list[tuple[int, float, int]],
) -> bytearray: ...
def fill_tables(tokens: Tokens, namespace: int, tables: list[bytes | None]) -> None: ...
