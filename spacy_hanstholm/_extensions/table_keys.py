"""Where in `doc.user_data` the probabilities are, so that spaCy carries them along.

A Doc's table sits under the key that a Token extension has for character 0. `Span.as_doc` and
`Doc.from_docs` move such a key by the characters that they cut off or put in front, so it then
tells where the table's own Doc would start. Those pieces are joined when they are first read.

A value that is assigned to one token sits beside the table, under that token's own key.
"""

from collections.abc import Iterable, Iterator, Set
from weakref import WeakSet

from spacy.attrs import IDX, ORTH, SENT_START
from spacy.tokens import Doc, Token

from .corrections import ATTRIBUTES
from .joining import join_tables
from .stored import PARSED_ROOT_LABEL_KEY, Key, PackedTable, decode_names, encode_names

HEAD_PROB = "head_prob"
ENT_PROBS = "ent_probs"
TABLE_KEYS: dict[str, Key] = {
    name: ("._.", f"hanstholm_{name}", 0, None) for name in (*ATTRIBUTES, HEAD_PROB, ENT_PROBS)
}
USUAL_KEYS = frozenset([*TABLE_KEYS.values(), PARSED_ROOT_LABEL_KEY])
_ASSIGNED = {name: f"hanstholm_assigned_{name}" for name in TABLE_KEYS}
_IRREGULAR = frozenset([*_ASSIGNED.values(), *(key[1] for key in TABLE_KEYS.values())])

# Other extensions may have a key for each token, so a Doc is searched for pieces only once.
_joined: WeakSet[Doc] = WeakSet()


def assigned_key(token: Token, name: str) -> Key:
    return "._.", _ASSIGNED[name], token.idx, None


def exported_key(token: Token, name: str) -> Key:
    return "._.", name, token.idx, None


def are_whole(keys: Set[Key]) -> bool:
    """Whether Docs with these keys have no pieces and no assigned values."""
    return keys <= USUAL_KEYS or not any(
        isinstance(key, tuple) and len(key) == 4 and key[1] in _IRREGULAR
        for key in keys - USUAL_KEYS
    )


def has_assigned(doc: Doc, name: str) -> bool:
    return any(_keys_named(doc, [_ASSIGNED[name]]))


def table_of(doc: Doc, name: str) -> PackedTable | None:
    if doc not in _joined:
        for key in TABLE_KEYS.values():
            _join(doc, key)
        _joined.add(doc)
    return doc.user_data.get(TABLE_KEYS[name])


def forget(doc: Doc, name: str) -> None:
    """Remove all that the Doc holds for an extension."""
    _remove(doc, [TABLE_KEYS[name][1], _ASSIGNED[name], name])


def forget_exported(doc: Doc, name: str) -> None:
    _remove(doc, [name])


def _remove(doc: Doc, names: list[str]) -> None:
    for key in _keys_named(doc, names):
        doc.user_data.pop(key, None)


def _keys_named(doc: Doc, names: Iterable[str]) -> Iterator[Key]:
    """Of tokens, and the one for the whole Doc under which version 0.1 saved a table."""
    keys: list[Key] = list(doc.user_data)
    for key in keys:
        if isinstance(key, tuple) and len(key) == 4 and key[1] in names and key[3] is None:
            yield key


def _join(doc: Doc, whole: Key) -> None:
    data = doc.user_data
    tables = {key: table for key in _keys_named(doc, [whole[1]]) if (table := data.get(key))}
    if tables.keys() <= {whole}:
        return
    names: list[str] = []
    shifts: dict[bytes, int] = {}
    pieces = []
    for key, (encoded, table) in tables.items():
        if encoded not in shifts:
            shifts[encoded] = len(names)
            names += decode_names(encoded)
        pieces.append((key[2] or 0, table, shifts[encoded]))
    joined = join_tables(doc.to_array([ORTH, IDX, SENT_START]), pieces)
    data[whole] = encode_names(names), joined
    for key in tables.keys() - {whole}:
        data.pop(key, None)
