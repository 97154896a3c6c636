"""Keeps a frozen encoder's vectors, so that training computes them once."""

import hashlib
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy
from spacy.tokens import Doc
from spacy.util import minibatch

from .vectors import vectors_of

_READ: list[Any] = ["ORTH", "SPACY", "SENT_START"]
_DOCS_PER_SORT = 1000
_TOKENS_PER_CALL = 1000


class CachedPipe:
    """An encoder's `pipe` that keeps each Doc's vectors on disk, and gives them as `doc.tensor`.

    spaCy runs a frozen component anew for every pass and every evaluation.
    """

    def __init__(self, pipe: Callable[..., Iterator[Doc]]) -> None:
        self._pipe = pipe
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._places: dict[bytes, int] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (self._pipe,)

    def __call__(self, stream: Iterable[Doc], **_: Any) -> Iterator[Doc]:
        for docs in minibatch(stream, _DOCS_PER_SORT):
            keys = [hashlib.sha1(doc.to_array(_READ)).digest() for doc in docs]
            self._encode({k: d for k, d in zip(keys, docs) if len(d) and k not in self._places})
            for key, doc in zip(keys, docs):
                if len(doc):
                    self._file.seek(self._places[key])
                    doc.tensor = numpy.load(self._file).astype(numpy.float32)
                yield doc

    def _encode(self, new: dict[bytes, Doc]) -> None:
        # A transformer pads a batch to its longest Doc.
        keys = sorted(new, key=lambda key: len(new[key]))
        while keys:
            n = max(1, _TOKENS_PER_CALL // len(new[keys[-1]]))
            keys, some = keys[:-n], keys[-n:]
            for key, doc in zip(some, self._pipe([new[key].copy() for key in some], batch_size=n)):
                self._places[key] = self._file.seek(0, 2)
                numpy.save(self._file, vectors_of(doc).astype(numpy.float16))
