"""spaCy's own binary format, `.spacy`."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

import numpy as np
from spacy.attrs import HEAD, ORTH
from spacy.strings import StringStore
from spacy.tokens import Doc, DocBin
from spacy.vocab import Vocab

from .._errors import HanstholmError
from .messages import shorten
from .sentence import ROOT
from .trees import WAY_OUT, find_fault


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
        # A head before the first token must not be taken for ROOT.
        heads = [
            ROOT if offset == 0 else i + offset if i + offset >= 0 else len(offsets)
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


def _damaged(source: str, error: Exception) -> HanstholmError:
    return HanstholmError(
        f"{source} is not a .spacy file, or is damaged or cut short "
        f"({shorten(str(error), 100)}). Copy or convert it again."
    )


def write_docbin(docs: Iterable[Doc], out: BinaryIO) -> None:
    """Write Docs with their user data. The format cannot stream: it is built in memory."""
    out.write(DocBin(docs=docs, store_user_data=True).to_bytes())
