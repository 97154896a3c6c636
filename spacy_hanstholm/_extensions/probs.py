"""The Token extensions that hold probabilities: views on one packed table per Doc."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from spacy.tokens import Doc, Token
from spacy.tokens.underscore import Underscore

from .._errors import HanstholmError
from . import table_keys
from .corrections import ATTRIBUTES, Stamp, current_row, stamp_of
from .stored import Row, check_row, describe, name_set, stamped_row, table_row
from .table_keys import ENT_PROBS as ENT_PROBS
from .table_keys import HEAD_PROB as HEAD_PROB
from .table_keys import TABLE_KEYS, USUAL_KEYS

DISTRIBUTIONS = tuple(ATTRIBUTES)


def read_probs(token: Token, name: str) -> tuple[Row, Stamp | None]:
    """A token's row as it holds now, and the tags that it had when the row was written."""
    tagset: frozenset[str] = frozenset()
    stamp: Stamp | None
    assigned = token.doc.user_data.get(table_keys.assigned_key(token, name))
    if assigned is not None and assigned[0] == token.orth:
        row, stamp = list(assigned[1].items()), tuple(assigned[2])
        if not row:
            return [], stamp
    elif table := table_keys.table_of(token.doc, name):
        row, stamp = stamped_row(table, token)
        tagset = name_set(table[0])
    else:
        return [], None
    if stamp is None or name not in DISTRIBUTIONS:
        return row, None
    return current_row(token, name, row, stamp, tagset), stamp


def get_probs(token: Token, name: str) -> Any:
    return _as_value(read_probs(token, name)[0], name)


def _as_value(row: Row, name: str) -> Any:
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
    check_row(token, row, f"_.{name}")
    assigned = token.orth, dict(row), stamp_of(token)
    token.doc.user_data[table_keys.assigned_key(token, name)] = assigned


def export_probs(doc: Doc, name: str) -> None:
    """Copy each token's value to where a plain extension has it.

    `Doc.to_json` calls no Token getter, but first it calls that of a Doc extension with the same
    name, and this is that getter. Nothing else reads the copies.
    """
    if is_ours(name):
        table_keys.forget_exported(doc, name)
        for token in doc:
            doc.user_data[table_keys.exported_key(token, name)] = get_probs(token, name)


def import_probs(doc: Doc, value: None, name: str) -> None:
    """`Doc.from_json` assigns the None that `export_probs` gave."""
    if value is not None:
        raise HanstholmError(f"A Doc has no _.{name} of its own. Set it on each token.")


def register(names: Sequence[str]) -> None:
    """Register those that nobody has: a user's own extension of the same name stays."""
    # A partial can be pickled for a spawned worker; a lambda cannot.
    for name in names:
        if not Token.has_extension(name):
            Token.set_extension(
                name, getter=partial(get_probs, name=name), setter=partial(set_probs, name=name)
            )
        if is_ours(name) and not Doc.has_extension(name):
            getter, setter = partial(export_probs, name=name), partial(import_probs, name=name)
            Doc.set_extension(name, getter=getter, setter=setter)


def is_ours(name: str) -> bool:
    """Whether the values of this extension are in a packed table."""
    extension = Underscore.token_extensions.get(name)
    if extension is None:
        return name in TABLE_KEYS
    return getattr(extension[2], "func", None) is get_probs


def store_tables(docs: Sequence[Doc], name: str, names: bytes, tables: Sequence[bytes]) -> None:
    """Set an extension for whole Docs."""
    if is_ours(name):
        key = TABLE_KEYS[name]
        for doc, data in zip(docs, tables):
            if not USUAL_KEYS.issuperset(doc.user_data):
                table_keys.forget(doc, name)
            doc.user_data[key] = names, data
        return
    for doc, data in zip(docs, tables):
        for token in doc:
            token._.set(name, _as_value(table_row((names, data), token), name))
