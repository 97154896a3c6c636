"""Labelled text as pieces, which are easy to swap and to lay out, and its way to and from Docs."""

from itertools import accumulate
from random import Random
from typing import NamedTuple

import numpy
from spacy.attrs import ENT_IOB, ENT_TYPE, SENT_START
from spacy.language import Language
from spacy.tokens import Doc

_MISSING, _INSIDE, _OUTSIDE, _BEGIN = range(4)


class Piece(NamedTuple):
    """An entity, or without a label some text outside any."""

    text: str
    label: str = ""


Sentence = list[Piece]


def pieces(*parts: str | Piece | Sentence) -> Sentence:
    listed = (part if isinstance(part, list) else [part] for part in parts)
    return [Piece(p) if isinstance(p, str) else p for part in listed for p in part]


def joined(separator: str, parts: list[Sentence]) -> Sentence:
    return pieces(*(piece for part in parts for piece in (separator, part)))[1:]


def text_of(sentence: Sentence) -> str:
    return "".join(piece.text for piece in sentence)


def sentences_of(doc: Doc) -> list[Sentence]:
    sentences: list[Sentence] = []
    space = ""
    for token in doc:
        if token.ent_iob == _INSIDE and not token.is_sent_start:
            last = sentences[-1].pop()
            sentences[-1].append(Piece(last.text + space + token.text, last.label))
        else:
            if space:
                sentences[-1].append(Piece(space))
            if token.is_sent_start:
                sentences.append([])
            sentences[-1].append(Piece(token.text, token.ent_type_))
        space = token.whitespace_
    if space:
        sentences[-1].append(Piece(space))
    return sentences


def make_doc(nlp: Language, sentences: list[Sentence]) -> Doc:
    """In the tokenizer's tokens. An entity that it does not cut out teaches nothing."""
    texts = list(map(text_of, sentences))
    doc = nlp.make_doc("".join(texts).rstrip(" "))
    firsts = numpy.array([token.idx for token in doc])
    ends = firsts + [len(token) for token in doc]
    columns = numpy.tile(numpy.array([_OUTSIDE, 0, -1]), (len(doc), 1)).astype(numpy.uint64)
    end = 0
    for text, label in (piece for sentence in sentences for piece in sentence):
        start, end = end, end + len(text)
        if not label or not text:
            continue
        a, b = ends.searchsorted(start, "right"), firsts.searchsorted(end)
        # The tokenizer keeps the stop of `Inc.` or `B.` in the word.
        fits = (
            firsts[a] == start and doc[b - 1].text[len(doc[b - 1]) - (ends[b - 1] - end) :] in "."
        )
        if fits:
            columns[a:b, :2] = _INSIDE, nlp.vocab.strings.add(label)
            columns[a, 0] = _BEGIN
        else:
            columns[a:b, :2] = _MISSING, 0
    starts = firsts.searchsorted([0, *accumulate(map(len, texts))])
    columns[starts[starts < len(doc)], 2] = 1
    return doc.from_array([ENT_IOB, ENT_TYPE, SENT_START], columns)


def wrapped(sentences: list[Sentence], rng: Random) -> list[Sentence]:
    """With line breaks at a fixed width, which is often chosen so that one falls inside a name."""
    flat = [piece for sentence in sentences for piece in sentence]
    text = list(text_of(flat))
    offsets = accumulate((len(piece.text) for piece in flat), initial=0)
    inside = [
        start + i
        for piece, start in zip(flat, offsets)
        for i, character in enumerate(piece.text)
        if piece.label and character == " " and 16 <= start + i <= 100
    ]
    width = rng.choice(inside) if inside and rng.random() < 0.7 else rng.randint(36, 90)
    line, space = 0, -1
    for i, character in enumerate(text):
        if character == "\n":
            line = i + 1
        elif character == " ":
            space = i
        elif i - line >= width and space > line:
            text[space], line = "\n", space + 1
    characters = iter(text)
    return [
        [Piece("".join(next(characters) for _ in text), label) for text, label in sentence]
        for sentence in sentences
    ]
