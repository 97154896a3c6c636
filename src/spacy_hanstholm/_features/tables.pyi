from numpy import ndarray

def pack_tables(
    doc_starts: ndarray,
    forms: ndarray,
    offsets: ndarray,
    counts: ndarray,
    labels: ndarray,
    values: ndarray,
    keys: ndarray,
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
def flatten_ranked(
    labels: ndarray, values: ndarray, words: ndarray, n_tokens: int, tasks: ndarray
) -> tuple[ndarray, ndarray, ndarray]: ...
