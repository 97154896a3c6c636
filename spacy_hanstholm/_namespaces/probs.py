"""The Token extensions that hold probabilities: views on one packed table per Doc."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from spacy.tokens import Doc, Token

from .._errors import HanstholmError
from .stored import Table, describe, doc_key, set_table_row, table_row

DISTRIBUTIONS = ("tag_probs", "pos_probs", "morph_probs")
HEAD_PROB = "head_prob"


def get_probs(token: Token, name: str) -> Any:
    table = token.doc.user_data.get(doc_key(name))
    return _as_value(table_row(table, token) if table else [], name)


def _as_value(row: Sequence[tuple[str, float]], name: str) -> Any:
    if name == HEAD_PROB:
        return row[0][1] if row else None
    return dict(row)


def set_probs(token: Token, value: Any, name: str) -> None:
    try:
        if name == HEAD_PROB and value is not None:
            value = {"": value}
        pairs = value.items() if isinstance(value, Mapping) else value or ()
        row = [(str(label), float(prob)) for label, prob in pairs]
    except (TypeError, ValueError, OverflowError):
        kind = "a number" if name == HEAD_PROB else "a {label: probability} mapping"
        raise HanstholmError(
            f"_.{name} of {describe(token)} must be {kind} or None, not {str(value)[:80]}."
        ) from None
    set_table_row(doc_key(name), token, row, f"_.{name}")


def register(names: Sequence[str]) -> None:
    """Register those that nobody has: a user's own extension of the same name stays."""
    for name in names:
        if not Token.has_extension(name):
            # A partial can be pickled for a spawned worker; a lambda cannot.
            Token.set_extension(
                name, getter=partial(get_probs, name=name), setter=partial(set_probs, name=name)
            )


def is_ours(name: str) -> bool:
    """Whether the values of this extension are in a packed table."""
    extension = Token.get_extension(name)
    if extension is None:
        return name in (*DISTRIBUTIONS, HEAD_PROB)
    return getattr(extension[2], "func", None) is get_probs


def store_tables(docs: Sequence[Doc], name: str, names: bytes, tables: Sequence[bytes]) -> None:
    """Set an extension for whole Docs."""
    if is_ours(name):
        key = doc_key(name)
        for doc, data in zip(docs, tables):
            doc.user_data[key] = names, data
        return
    for doc, data in zip(docs, tables):
        table: Table = names, data
        for token in doc:
            token._.set(name, _as_value(table_row(table, token), name))
