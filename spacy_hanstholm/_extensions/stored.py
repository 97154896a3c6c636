"""What this package keeps in `doc.user_data`.

Per-Doc values sit under keys shaped like a Doc extension's, because spaCy drops those in
`Span.as_doc` and `Doc.from_docs` instead of copying them unsliced. The probabilities, which
have to follow their tokens there, are placed by `table_keys.py`.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy
from spacy.attrs import IDX, ORTH
from spacy.tokens import Doc, Token

from .._errors import HanstholmError
from .keys import feature_key as feature_key
from .tables import pack_tables, read_row

Row = list[tuple[str, float]]
# The names of the features as JSON, and the packed table that refers to them by number.
PackedTable = Sequence[bytes]
# A key of `doc.user_data`. spaCy puts tuples there, though its type stubs allow only strings.
Key = Any

MAX_FEATURES_PER_TOKEN = 8192
_LARGEST_FLOAT = float(numpy.finfo(numpy.float32).max)


@cache
def doc_key(name: str) -> Key:
    return ("._.", f"hanstholm_{name}", None, None)


ROOT_LABEL_KEY = doc_key("root_label")
# A token's kind of key, which slicing and joining Docs keep, and without a warning.
PARSED_ROOT_LABEL_KEY: Key = (*ROOT_LABEL_KEY[:2], 0, None)
NAMESPACES_KEY = doc_key("namespaces")
CONSTRAINTS_KEY = doc_key("constraints")


def feature_keys(names: Iterable[str]) -> numpy.ndarray:
    return numpy.array([feature_key(name) for name in names], dtype=numpy.uint64)


def encode_names(names: Iterable[str]) -> bytes:
    return json.dumps(list(names), separators=(",", ":")).encode()


@lru_cache(maxsize=16)
def decode_names(names: bytes) -> list[str]:
    return json.loads(names)


@lru_cache(maxsize=16)
def name_set(names: bytes) -> frozenset[str]:
    return frozenset(decode_names(names))


def describe(token: Token) -> str:
    """A token as error messages name it."""
    return f"token {token.i} ({token.text!r})"


def make_table(doc: Doc, rows: Sequence[Row], what: str) -> PackedTable:
    """Pack one row per token. `what` names the rows in an error."""
    if len(rows) != len(doc):
        raise HanstholmError(f"{what} has {len(rows)} rows for {len(doc)} tokens.")
    numbers: dict[str, int] = {}
    counts = numpy.array([len(row) for row in rows], dtype=numpy.int32)
    labels = [numbers.setdefault(name, len(numbers)) for row in rows for name, _ in row]
    with numpy.errstate(over="ignore"):
        values = numpy.array([value for row in rows for _, value in row], dtype=numpy.float32)
    if not numpy.isfinite(values).all():
        first = numpy.isfinite(values).argmin()
        raise not_finite(doc[int(counts.cumsum().searchsorted(first, side="right"))], what)
    if len(values) > MAX_FEATURES_PER_TOKEN and counts.max() > MAX_FEATURES_PER_TOKEN:
        raise too_many(doc[int(counts.argmax())], what, int(counts.max()))
    (data,) = pack_tables(
        numpy.array([0, len(doc)], dtype=numpy.int32),
        doc.to_array([ORTH, IDX]),
        counts,
        numpy.array(labels, dtype=numpy.int32),
        values,
        feature_keys(numbers),
    )
    return encode_names(numbers), data


def not_finite(token: Token, what: str) -> HanstholmError:
    return HanstholmError(
        f"{what} of {describe(token)} holds a value that is NaN, infinite or too large for "
        "a 32-bit float. Feature values must be finite numbers."
    )


def too_many(token: Token, what: str, count: int) -> HanstholmError:
    return HanstholmError(
        f"{what} of {describe(token)} has {count:,} features; "
        f"the limit is {MAX_FEATURES_PER_TOKEN:,} per token and namespace."
    )


def check_row(token: Token, row: Row, what: str) -> None:
    if not all(abs(value) < _LARGEST_FLOAT for _, value in row):
        raise not_finite(token, what)
    if len(row) > MAX_FEATURES_PER_TOKEN:
        raise too_many(token, what, len(row))


def table_row(table: PackedTable, token: Token) -> Row:
    return stamped_row(table, token)[0]


def stamped_row(table: PackedTable, token: Token) -> tuple[Row, tuple[int, int, int] | None]:
    names = decode_names(table[0])
    pairs, stamp = read_row(table[1], token.i, token.orth, token.idx)
    # Seven digits are all that a 32-bit float has: 0.7 comes back as 0.7.
    return [(names[label], float(f"{value:.7g}")) for label, value in pairs], stamp


def set_root_label(doc: Doc, label: str) -> None:
    """Note what the parser's treebank calls its roots, unless that is the usual "root"."""
    data: dict[Key, Any] = doc.user_data
    for key in _root_label_keys(doc):
        del data[key]
    if label != "root":
        data[PARSED_ROOT_LABEL_KEY] = label


def get_root_label(doc: Doc) -> str | None:
    """What the file or the parser that gave the Doc its trees calls the roots."""
    return next((doc.user_data[key] for key in _root_label_keys(doc)), None)


def _root_label_keys(doc: Doc) -> list[Key]:
    keys: Iterable[Key] = doc.user_data
    return [key for key in keys if isinstance(key, tuple) and key[:2] == ROOT_LABEL_KEY[:2]]


def set_file_namespaces(doc: Doc, namespaces: Mapping[str, Sequence[Row]]) -> None:
    """Attach a file's namespaces. They win over the configured sources of the same names."""
    doc.user_data[NAMESPACES_KEY] = {
        name: make_table(doc, rows, f"Namespace '{name}'") for name, rows in namespaces.items()
    }


def file_tables(doc: Doc) -> Mapping[str, PackedTable]:
    return doc.user_data.get(NAMESPACES_KEY, {})


def get_file_namespaces(doc: Doc) -> dict[str, list[Row]]:
    return {
        name: [table_row(table, token) for token in doc] for name, table in file_tables(doc).items()
    }


def set_file_constraints(
    doc: Doc, arcs: Iterable[tuple[int, int]], spans: Iterable[tuple[int, int]]
) -> None:
    """Attach required (head, dependent) arcs, and (first, last) spans that must be subtrees."""
    pairs = [[list(arc) for arc in arcs], [list(span) for span in spans]]
    if any(pairs):
        doc.user_data[CONSTRAINTS_KEY] = [*pairs, len(doc)]
    else:
        doc.user_data.pop(CONSTRAINTS_KEY, None)


def get_file_constraints(doc: Doc) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    stored: Any = doc.user_data.get(CONSTRAINTS_KEY)
    if stored is None or stored[2] != len(doc):
        return [], []
    return [(a, b) for a, b in stored[0]], [(a, b) for a, b in stored[1]]
