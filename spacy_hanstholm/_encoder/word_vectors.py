"""Gives each token the mean of its pieces, with each sentence encoded alone, as in training."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy
from spacy.attrs import SENT_START
from spacy.tokens import Doc, Span

from .._typography.spelling import SCRIPTS, is_blank, spell

if TYPE_CHECKING:
    from .transformer import Transformer


def encode_docs(docs: Sequence[Doc], transformer: "Transformer") -> list[numpy.ndarray]:
    """For each Doc, an array [token, dimension]."""
    tensors = [numpy.zeros((len(doc), transformer.width), numpy.float32) for doc in docs]
    texts, words = [], []
    for doc, tensor in zip(docs, tensors):
        for sentence in _sentences(doc):
            text, *spans = _written(sentence)
            ids, offsets = transformer.cut(text)
            texts.append(ids)
            words.append((tensor[sentence.start : sentence.end], *_pieces(offsets, *spans)))
    for number, first, vectors in transformer.encode(texts):
        rows, firsts, ends = words[number]
        near = slice(ends.searchsorted(first, "right"), firsts.searchsorted(first + len(vectors)))
        sums = numpy.zeros((len(vectors) + 1, transformer.width))
        numpy.cumsum(vectors, axis=0, out=sums[1:])
        low, high = ((edge[near] - first).clip(0, len(vectors)) for edge in (firsts, ends))
        rows[near] += (sums[high] - sums[low]) / (ends[near] - firsts[near])[:, None]
    return tensors


def _sentences(doc: Doc) -> Iterator[Span]:
    starts = (doc.to_array(SENT_START)[1:] == 1).nonzero()[0] + 1
    return (doc[a:b] for a, b in pairwise([0, *starts.tolist(), len(doc)]) if a < b)


def _written(sentence: Span) -> tuple[str, list[int], list[int]]:
    """The text in its plain spelling, and where each token starts and ends in it. Any whitespace
    is one space, since a treebank has no line breaks."""
    parts, starts, ends = [], [], []
    end, is_spaced = 0, False
    for token in sentence:
        form, is_word = token.text, not is_blank(token.text)
        if is_word and is_spaced and end:
            parts.append(" ")
            end += 1
        starts.append(end)
        if is_word:
            parts.append(spell(form, SCRIPTS))
            end += len(parts[-1])
        ends.append(end)
        has_space = not is_word and (is_spaced or any(map(str.isspace, form)))
        is_spaced = has_space or bool(token.whitespace_)
    return "".join(parts), starts, ends


def _pieces(
    offsets: numpy.ndarray, starts: list[int], ends: list[int]
) -> tuple[numpy.ndarray, numpy.ndarray]:
    """Each token's first piece, and the end of its pieces. One that has none takes the next."""
    piece_starts, piece_ends = numpy.maximum.accumulate(offsets).T
    firsts = piece_ends.searchsorted(starts, "right").clip(max=len(offsets) - 1)
    stops = numpy.maximum(piece_starts.searchsorted(ends), firsts + 1)
    return firsts, numpy.maximum.accumulate(stops)
