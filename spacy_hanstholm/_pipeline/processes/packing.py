"""Docs on their way to another process, with all that `Doc.to_bytes` holds, at a tenth of the cost.

spaCy packs each Doc alone and visits each token. Here a whole batch is one array of token
attributes, and one list of the strings that they stand for.
"""

import pickle
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy
import srsly
from spacy import attrs
from spacy.errors import Warnings
from spacy.tokens import Doc
from spacy.vocab import Vocab

_NUMBERS = [attrs.SPACY, attrs.HEAD, attrs.SENT_START, attrs.POS, attrs.ENT_IOB]
_STRINGS = [attrs.ORTH, attrs.DEP, attrs.NORM, attrs.TAG, attrs.LEMMA, attrs.MORPH]
_STRINGS += [attrs.ENT_TYPE, attrs.ENT_KB_ID, attrs.ENT_ID]
_COLUMNS = [*_NUMBERS, *_STRINGS]
_SPACY, _ORTH, _MORPH = map(_COLUMNS.index, (attrs.SPACY, attrs.ORTH, attrs.MORPH))
# Zeros in these say something that a new Doc does not.
_ALWAYS = attrs.HEAD, attrs.SENT_START


def pack(docs: Sequence[Doc]) -> bytes:
    rows = numpy.zeros((0, len(_COLUMNS)), numpy.uint64)
    rows = numpy.concatenate([rows, *(doc.to_array(_COLUMNS) for doc in docs if len(doc))])
    strings = _strings(docs, rows)
    lengths = [len(doc) for doc in docs]
    user_data = _dump_user_data([doc.user_data for doc in docs])
    return pickle.dumps((rows, strings, lengths, list(map(_fields, docs)), user_data))


def unpack(packed: bytes, vocab: Vocab) -> Iterator[Doc]:
    """The Docs that `pack` was given."""
    rows, strings, lengths, fields, user_data = pickle.loads(packed)
    # A vocab keeps an analysis for ever, so its string must outlive any memory zone.
    for key in numpy.unique(rows[:, _MORPH]).tolist():
        vocab.strings.add(strings.get(key, ""), allow_transient=False)  # type: ignore[call-arg]
    for string in strings.values():
        vocab.strings.add(string)
    words, spaces = rows[:, _ORTH].tolist(), rows[:, _SPACY].astype(bool).tolist()
    is_set = rows.any(axis=0) | numpy.isin(_COLUMNS, _ALWAYS)
    is_set[[_SPACY, _ORTH]] = False
    columns, rows = [name for name, used in zip(_COLUMNS, is_set) if used], rows[:, is_set]
    start = 0
    for length, own, data in zip(lengths, fields, _load_user_data(*user_data)):
        part = slice(start, start := start + length)
        doc = Doc(vocab, words[part], spaces[part], user_data=data)
        doc.from_array(columns, rows[part])
        if spans := own.pop("spans", None):
            doc.spans.from_bytes(spans)
        for name, value in own.items():
            setattr(doc, name, value)
        yield doc


def _strings(docs: Sequence[Doc], rows: numpy.ndarray) -> dict[int, str]:
    """A component may have made a Doc on another vocab."""
    keys = set(numpy.unique(rows[:, len(_NUMBERS) :]).tolist())
    for span in (span for doc in docs for group in doc.spans.values() for span in group):
        keys.update((span.label, span.kb_id, span.id))
    stores = {id(doc.vocab): doc.vocab.strings for doc in docs}.values()
    return {key: store[key] for store in stores for key in keys if key in store}


def _fields(doc: Doc) -> dict[str, Any]:
    """Those that differ from a new Doc's."""
    if doc.user_hooks or doc.user_token_hooks or doc.user_span_hooks:
        warnings.warn(Warnings.W109, stacklevel=1)
    fields = {name: getattr(doc, name) for name in ("cats", "sentiment", "has_unknown_spaces")}
    fields["spans"] = doc.spans and doc.spans.to_bytes()
    fields = {name: value for name, value in fields.items() if value}
    return fields if numpy.shape(doc.tensor) == (0,) else {**fields, "tensor": doc.tensor}


def _dump_user_data(dicts: list[Any]) -> tuple[bytes, bytes | None]:
    """What pickle refuses, such as a Span, may have an encoder that its user gave to srsly."""
    try:
        return pickle.dumps(dicts), None
    except (pickle.PicklingError, NotImplementedError, TypeError, AttributeError):
        values = srsly.msgpack_dumps([list(data.values()) for data in dicts])
        return pickle.dumps([list(data) for data in dicts]), values


def _load_user_data(pickled: bytes, values: bytes | None) -> list[Any]:
    if values is None:
        return pickle.loads(pickled)
    return [dict(zip(*pair)) for pair in zip(pickle.loads(pickled), srsly.msgpack_loads(values))]
