"""Any saved model is refused with a HanstholmError, or parses. A sound one must parse.

An input is a list of edits to a real model, which then gets a checksum that fits. Changes to the
file itself would never get past the checksum, and most of it is weights.
"""

import io
from collections.abc import Iterator
from typing import Any

import srsly

from spacy_hanstholm import HanstholmError, to_conllu
from tests.helpers import (
    assert_well_formed,
    edited,
    reloaded,
    trained,
    trained_for_text,
    trained_kind,
)

TEXT = "The cat chased a bird.\nDogs don't bark"
KINDS = [
    (trained(), "tagger"),
    *((trained(model), "parser") for model in ("hidden", "linear")),
    (trained_kind("mst", "linear"), "parser"),
    (trained_kind("rerank"), "parser"),
    *((trained_for_text(), name) for name in ("lemmatizer", "parser")),
]
PIPELINES = [reloaded(nlp, confidence=True) for nlp, _ in KINDS]
SAVED = [nlp.get_pipe(name).to_bytes() for nlp, name in KINDS]
VALUES = None, True, False, -1, 0, 1, 64, 2**31, 2**63, 1e38, float("nan"), "", "\0", b"", [], {}


def seeds() -> list[bytes]:
    """Each model as it is, and with one edit."""
    return [bytes([kind]) for kind in range(len(KINDS))] + [
        bytes([kind, place, place, how, 2, 1, 127])
        for kind in range(len(KINDS))
        for how in range(8)
        for place in (1, 40, 200)
    ]


def check(data: bytes) -> None:
    stream = io.BytesIO(data)
    kind = number(stream, 1) % len(KINDS)
    nlp = PIPELINES[kind]

    def edit(saved: dict[str, Any]) -> None:
        found = list(places(saved))
        while stream.tell() < len(data):
            parent, key = found[number(stream, 2) % len(found)]
            parent[key] = change(parent[key], stream, found)

    content, parser = edited(SAVED[kind], edit), nlp.get_pipe("parser")
    try:
        nlp.get_pipe(KINDS[kind][1]).from_bytes(content)
        doc = nlp(TEXT)
        trees, conllu = parser.nbest(doc, 3), to_conllu(doc)
    except HanstholmError:
        assert content != edited(SAVED[kind], lambda saved: None), "a sound model was refused"
        return
    assert_well_formed(doc, parser.labels)
    assert all(trees) and conllu


def number(stream: io.BytesIO, size: int) -> int:
    return int.from_bytes(stream.read(size), "little")


def places(node: Any) -> Iterator[tuple[Any, Any]]:
    """The container and key of each value. The ends of a list stand for all of it."""
    if node and isinstance(node, dict | list):
        for key in list(node) if isinstance(node, dict) else sorted({0, len(node) - 1}):
            yield node, key
            yield from places(node[key])


def change(old: Any, stream: io.BytesIO, found: list[tuple[Any, Any]]) -> Any:
    how = number(stream, 1) % 8
    new = stream.read(number(stream, 1) % 32)
    n = int.from_bytes(new[:3], "little")
    if how == 0:
        parent, key = found[n % len(found)]
        return srsly.msgpack_loads(srsly.msgpack_dumps(parent[key]))
    if how == 1:
        return new.decode(errors="ignore")
    if how > 2 and old and isinstance(old, bytes | str | list):
        at = n % len(old)
        if how == 3:
            return old[:at]
        if how == 4:
            return old + old[at:] if len(old) < 1 << 20 else old
        if isinstance(old, list):
            return old[at:] + old[:at]
        piece = new[3:] if isinstance(old, bytes) else new[3:].decode(errors="ignore")
        if how == 5:
            return (piece * (len(old) // max(len(piece), 1) + 1))[: len(old)]
        return old[:at] + piece + old[at + len(piece) :]
    if how > 2 and old and isinstance(old, dict):
        return {key: old[key] for i, key in enumerate(old) if i != n % len(old)}
    if how > 2 and isinstance(old, int):
        return old % 2**32 ^ n
    return VALUES[n % len(VALUES)]
