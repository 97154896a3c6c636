"""Reads the gold annotation of an Example, for the words of its predicted Doc."""

import zlib
from dataclasses import dataclass

import numpy
from spacy.attrs import DEP, HEAD, IS_SPACE, ORTH, SENT_START
from spacy.tokens import Doc
from spacy.training import Example

from .._errors import HanstholmError
from .._heads import ROOT_HEAD, ROOT_LABEL, find_fault, preorder

UNKNOWN = -2


@dataclass
class GoldSentence:
    """`heads` is always one tree. Where the treebank gave no head, `known` is False."""

    heads: list[int]
    labels: list[str | None]
    known: list[bool]
    # Whether it is certain that a sentence starts here, and a hash of the words.
    start_is_known: bool
    digest: int


def align(example: Example) -> numpy.ndarray:
    """For each predicted token, the gold token that has exactly its text, or -1."""
    predicted, reference = example.predicted, example.reference
    if numpy.array_equal(predicted.to_array(ORTH), reference.to_array(ORTH)):
        return numpy.arange(len(predicted))
    x2y, y2x = example.alignment.x2y, example.alignment.y2x
    aligned = numpy.full(len(predicted), -1)
    for i in range(len(predicted)):
        if len(x2y[i]) == 1 and len(y2x[int(x2y[i][0])]) == 1:
            aligned[i] = x2y[i][0]
    return aligned


def gold_starts(example: Example, aligned: numpy.ndarray) -> numpy.ndarray:
    """For each predicted token 1, -1 or 0: its preset boundary, else the reference's."""
    presets = example.predicted.to_array(SENT_START).view(numpy.int64)
    reference = numpy.append(example.reference.to_array(SENT_START).view(numpy.int64), 0)
    starts = numpy.where(presets != 0, presets, reference[aligned])
    # A sentence also starts where its first gold token is only part of a predicted one.
    if (aligned < 0).any():
        for i in (reference == 1).nonzero()[0]:
            for token in example.alignment.y2x[int(i)][:1]:
                starts[token] = presets[token] or 1
    return starts


def digest(forms: numpy.ndarray) -> int:
    return zlib.crc32(forms.tobytes())


def read_sentences(example: Example) -> list[GoldSentence]:
    """The sentences that together cover the words of the predicted Doc."""
    array = example.predicted.to_array([ORTH, IS_SPACE])
    words = (array[:, 1] == 0).nonzero()[0]
    aligned = align(example)
    heads, labels = _read_arcs(example.reference, aligned[words].tolist())
    starts = gold_starts(example, aligned)
    # A boundary on a whitespace token holds for the next word.
    firsts = set(words.searchsorted((starts == 1).nonzero()[0]).tolist())
    bounds = sorted({0, len(words), *firsts})
    return [
        _make_sentence(
            heads[a:b], labels[a:b], a, a == 0 or heads[a - 1] != UNKNOWN, array[words[a:b], 0]
        )
        for a, b in zip(bounds, bounds[1:])
    ]


def _read_arcs(reference: Doc, sources: list[int]) -> tuple[list[int], list[str | None]]:
    """Each word's head (a word, -1 or UNKNOWN) and label, given its token in the reference."""
    array = reference.to_array([HEAD, DEP])
    deps = array[:, 1].tolist()
    heads = (array[:, 0].view(numpy.int64) + numpy.arange(len(reference))).tolist()
    _check_forest(reference, heads)
    word_of = {source: word for word, source in enumerate(sources)}
    word_heads: list[int] = []
    labels: list[str | None] = []
    for source in sources:
        if source < 0 or heads[source] == source:
            is_root = source >= 0 and deps[source] != 0
            word_heads.append(-1 if is_root else UNKNOWN)
            labels.append(reference.vocab.strings[deps[source]] if is_root else None)
            continue
        word_heads.append(word_of.get(heads[source], UNKNOWN))
        label = reference.vocab.strings[deps[source]]
        labels.append(label if label not in ("", "-", ROOT_LABEL) else None)
    return word_heads, labels


def _check_forest(reference: Doc, heads: list[int]) -> None:
    # A head before the first token must not be taken for a root's.
    inside = [len(heads) if head < 0 else head for head in heads]
    fault = find_fault([ROOT_HEAD if head == i else head for i, head in enumerate(inside)])
    if fault is None:
        return
    i, cause = fault
    context = " ".join(token.text for token in reference[max(0, i - 5) : i + 6])
    raise HanstholmError(
        f"In a gold Doc, token {i} ({reference[i].text!r}, in {context!r}) {cause}. "
        "Correct the tree, or leave the example out."
    )


def _make_sentence(
    heads: list[int],
    labels: list[str | None],
    first: int,
    start_is_known: bool,
    forms: numpy.ndarray,
) -> GoldSentence:
    """Arcs that leave the sentence, and roots after the first, count as unknown."""
    n = len(heads)
    root = heads.index(-1) if -1 in heads else None
    known = [first <= head < first + n or word == root for word, head in enumerate(heads)]
    local = [head - first if is_known else UNKNOWN for head, is_known in zip(heads, known)]
    local[known.index(False) if root is None else root] = -1
    if not all(known):
        _fill_in(local)
    labels = [label if is_known else None for label, is_known in zip(labels, known)]
    return GoldSentence(local, labels, known, start_is_known and known[0], digest(forms))


def _fill_in(heads: list[int]) -> None:
    """Hang each loose subtree on the word beside it, which makes no arc cross."""
    n = len(heads)
    top = list(range(n))
    for word in preorder([max(head, -1) for head in heads]):
        top[word] = top[heads[word]] if heads[word] >= 0 else word
    root = heads.index(-1)
    attached = {root}
    for word in [*range(root + 1, n), *range(root - 1, -1, -1)]:
        if top[word] not in attached:
            attached.add(top[word])
            heads[top[word]] = word - 1 if word > root else word + 1
