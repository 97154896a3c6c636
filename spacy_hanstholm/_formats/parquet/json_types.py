"""The Arrow type that holds all the values of a JSON field, each as it was."""

import math
from typing import Any

import pyarrow as pa

from ..records.record import SURROGATE, Number

Kind = Any
"""None for nulls alone, a name in `_TYPES`, a list of one Kind, a dict of Kinds, or `MIXED`."""
MIXED = "mixed"
MOST_FIELDS = 1000

_TYPES = {
    None: pa.null(),
    "bool": pa.bool_(),
    "int": pa.int64(),
    "long": pa.int64(),  # An integer that a float would round.
    "float": pa.float64(),
    "string": pa.string(),
}
_WIDER = {("int", "long"): "long", ("float", "int"): "float"}
_DEEPEST = 20


def widen(kind: Kind, value: Any, depth: int = 0) -> Kind:
    """The Kind of this value together with those before it."""
    if value is None or kind == MIXED:
        return kind
    if not isinstance(value, list | dict):
        own = _scalar_kind(value)
        if kind is None or kind == own:
            return own
        return _WIDER.get((min(kind, own), max(kind, own)), MIXED) if type(kind) is str else MIXED
    if depth > _DEEPEST or not (kind is None or type(kind) is type(value)):
        return MIXED
    if isinstance(value, list):
        inner = kind[0] if kind else None
        for item in value:
            inner = widen(inner, item, depth + 1)
        return [inner]
    kind = kind or {}
    for name, item in value.items():
        kind[name] = widen(kind.get(name), item, depth + 1)
    return MIXED if len(kind) > MOST_FIELDS or SURROGATE.search("".join(value)) else kind


def _scalar_kind(value: Any) -> str:
    if not isinstance(value, Number):
        return "bool" if isinstance(value, bool) else MIXED if SURROGATE.search(value) else "string"
    if not value.lstrip("-").isdigit():
        return "float" if math.isfinite(float(value)) else MIXED
    size = abs(int(value)) if len(value) <= 20 else math.inf
    return "int" if size <= 2**53 else "long" if size < 2**63 else MIXED


def arrow_type(kind: Kind) -> pa.DataType | None:
    """None if there is no such type. Parquet has no struct without fields."""
    if isinstance(kind, list):
        return None if (inner := arrow_type(kind[0])) is None else pa.list_(inner)
    if isinstance(kind, dict):
        fields = {name: arrow_type(inner) for name, inner in kind.items()}
        return pa.struct(fields) if fields and None not in fields.values() else None
    return _TYPES.get(kind)


def as_python(value: Any) -> Any:
    """With numbers in place of their text."""
    if isinstance(value, Number):
        return int(value) if value.lstrip("-").isdigit() else float(value)
    if isinstance(value, dict):
        return {name: as_python(item) for name, item in value.items()}
    return list(map(as_python, value)) if isinstance(value, list) else value
