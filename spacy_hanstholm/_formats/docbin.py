"""spaCy's own binary format, `.spacy`."""

import math
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np
from spacy.attrs import DEP, ENT_ID, ENT_KB_ID, ENT_TYPE, HEAD, LEMMA, MORPH, ORTH, POS, TAG
from spacy.strings import StringStore
from spacy.tokens import Doc, DocBin
from spacy.vocab import Vocab

from .._errors import HanstholmError
from .._extensions.probs import DISTRIBUTIONS, ENT_PROBS, HEAD_PROB, read_probs
from .._extensions.stored import (
    file_tables,
    get_file_constraints,
    get_root_label,
    table_row,
)
from .._heads import ROOT_HEAD, find_fault
from .docs.to_doc import user_data
from .docs.trees import WAY_OUT
from .files.messages import shorten
from .records.record import DECODER, RECORD_KEY, to_json

_STRINGS = [TAG, POS, MORPH, LEMMA, DEP, ENT_TYPE, ENT_KB_ID, ENT_ID]


def is_docbin(head: bytes) -> bool:
    """Whether a file's first bytes are those of a DocBin: a msgpack map, compressed by zlib."""
    try:
        start = zlib.decompressobj().decompress(head, 1)
    except zlib.error:
        return False
    return bool(start) and start[0] & 0xF0 == 0x80


def read_docbin(
    data: bytes, source: str, vocab: Vocab, on_invalid: Callable[[HanstholmError], bool]
) -> Iterator[Doc]:
    """Yield the Docs of a `.spacy` file.

    For a Doc whose heads are no tree, `on_invalid` gets the error. It raises it, or returns
    whether to keep the Doc, which then has no heads.
    """
    try:
        docbin = DocBin(store_user_data=True).from_bytes(data)
        faults = _remove_bad_trees(docbin, source)
    except Exception as error:  # zlib, msgpack, numpy and spaCy each fail in their own way.
        raise _damaged(source, error) from error
    docs = docbin.get_docs(vocab)
    for index in range(len(docbin)):
        try:
            doc = next(docs)
            _check_strings(doc)
            _check_user_data(doc)
        except Exception as error:
            raise _damaged(source, error) from error
        if index not in faults or on_invalid(faults[index]):
            yield doc


def _remove_bad_trees(docbin: DocBin, source: str) -> dict[int, HanstholmError]:
    """Clear the heads of each Doc that has no tree, while they are still only an array."""
    if HEAD not in docbin.attrs:
        return {}
    column = docbin.attrs.index(HEAD)
    faults = {}
    strings = None
    for index, tokens in enumerate(docbin.tokens):
        offsets = np.asarray(tokens[:, column]).astype(np.int64).tolist()
        # A head before the first token must not be taken for ROOT_HEAD.
        heads = [
            ROOT_HEAD if offset == 0 else i + offset if i + offset >= 0 else len(offsets)
            for i, offset in enumerate(offsets)
        ]
        if fault := find_fault(heads):
            word, cause = fault
            strings = strings or StringStore(list(docbin.strings))
            form = shorten(strings[int(tokens[word, docbin.attrs.index(ORTH)])])
            faults[index] = HanstholmError(
                f"{source}, Doc {index + 1}, token {word + 1}: '{form}' {cause}. {WAY_OUT}"
            )
            docbin.tokens[index] = tokens.copy()
            docbin.tokens[index][:, column] = 0
    return faults


def _check_strings(doc: Doc) -> None:
    """spaCy looks a string up only when it is used, which would be far from the file's name."""
    strings: Any = doc.vocab.strings  # Its stubs do not know that `in` takes a hash.
    if not all(key in strings for key in set(doc.to_array(_STRINGS).ravel().tolist())):
        raise ValueError("a tag, lemma or label is missing from its strings")


def _check_user_data(doc: Doc) -> None:
    """Read what this package keeps there. Whatever is wrong with it raises some error."""
    tables = dict(file_tables(doc).items())
    arcs, spans = get_file_constraints(doc)
    names = [get_root_label(doc) or "", *tables]
    for extension in (*DISTRIBUTIONS, HEAD_PROB, ENT_PROBS) if doc.user_data else ():
        rows = [read_probs(token, extension)[0] for token in doc]
        names += {name for row in rows for name, _ in row}
        if not all(math.isfinite(value) for row in rows for _, value in row):
            raise ValueError("a probability is not a number")
    for table in tables.values():
        names += {name for token in doc for name, _ in table_row(table, token)}
    if RECORD_KEY in doc.user_data:
        record_id, fields = user_data(doc)[RECORD_KEY]
        names.append(record_id)
        user_data(doc)[RECORD_KEY] = record_id, to_json({**DECODER.decode(fields)})
    if not all(isinstance(name, str) for name in names):
        raise ValueError("a name in its user data is not a string")
    if not all(isinstance(i, int) and 0 <= i < len(doc) for pair in arcs + spans for i in pair):
        raise ValueError("a constraint is outside its Doc")


def _damaged(source: str, error: Exception) -> HanstholmError:
    return HanstholmError(
        f"{source} is not a .spacy file, or is damaged or cut short "
        f"({shorten(str(error), 100)}). Copy or convert it again."
    )


def write_docbin(docs: Iterable[Doc], out: BinaryIO) -> None:
    """Write Docs with their user data. The format cannot stream: it is built in memory."""
    out.write(DocBin(docs=docs, store_user_data=True).to_bytes())
