"""Finds the trees of a batch's sentences."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy

from .._heads import preorder
from .._labeller.classifier import Ranked
from .._namespaces.positions import spans_with
from .._search.constraints import Conflict, NoRoot, Required, compile_constraints
from .._search.search import N_EVIDENCE
from .._systems.pseudo_projective import lower
from .._systems.system import Constraints
from .._threads import over_spans
from .base import BaseParser, Decoder
from .sentences import Sentences


@dataclass
class ParsedBatch:
    """`trees` and `evidence` are as `Search.parse` writes them, with a row for each word.
    `crossing` numbers the sentences that may have crossing arcs."""

    parser: BaseParser
    sentences: Sentences
    supertags: Ranked | None
    trees: numpy.ndarray
    evidence: numpy.ndarray | None
    crossing: list[int]

    @property
    def heads(self) -> numpy.ndarray:
        """Each word's head as a word of the batch. A root is its own."""
        spans = self.sentences.spans
        heads = self.trees[:, 0] + numpy.repeat(spans[:, 0], spans[:, 1] - spans[:, 0])
        roots = (self.trees[:, 0] < 0).nonzero()[0]
        heads[roots] = roots
        return heads


def find_trees(
    parser: BaseParser,
    sentences: Sentences,
    supertags: Ranked | None,
    beam_width: int,
    with_evidence: bool = False,
    n_threads: int = 1,
) -> ParsedBatch:
    """The batch must have its supertags, if the parser reads any."""
    tokens = sentences.batch.tokens
    trees = numpy.empty((tokens.n_words, 2), numpy.int32)
    evidence = numpy.empty((len(trees), N_EVIDENCE), numpy.float32) if with_evidence else None

    def parse_free(spans: numpy.ndarray) -> None:
        parser.search(tokens, beam_width).parse(spans, trees, evidence)

    free = sentences.spans
    if sentences.required:
        search = parser.search(tokens, beam_width)
        for number in sentences.required:
            _parse_constrained(search, sentences, number, trees, evidence)
        free = numpy.delete(free, list(sentences.required), axis=0)
    over_spans(parse_free, free, n_threads)
    lifted = spans_with(sentences.spans, trees, parser.labels.is_marked)
    for number in lifted:
        lower_arcs(parser, sentences, number, trees[slice(*sentences.spans[number])])
    crossing = lifted if parser.projective else list(range(len(sentences.spans)))
    return ParsedBatch(parser, sentences, supertags, trees, evidence, crossing)


def find_alternatives(
    parser: BaseParser, sentences: Sentences, beam_width: int
) -> Iterator[tuple[int, Constraints | None, list]]:
    """For each sentence: its number, its constraints, and `Search.alternatives`, unlowered."""
    search = parser.search(sentences.batch.tokens, beam_width)
    trees = numpy.empty((sentences.batch.tokens.n_words, 2), numpy.int32)
    for number, (first, end) in enumerate(sentences.spans.tolist()):
        constraints = _parse_constrained(search, sentences, number, trees, None)
        labelled = sentences.required.get(number, Required(0)).labels
        found = search.alternatives(first, end, constraints)
        found = [item for item in found if int(item[1][:, 0].argmin()) not in labelled]
        yield number, constraints, found


def lower_arcs(parser: BaseParser, sentences: Sentences, number: int, tree: numpy.ndarray) -> None:
    """Undo the lifting of a sentence's crossing arcs, except where that breaks a constraint."""
    required = sentences.required.get(number, Required(0))
    closed = {word for first, last in required.spans for word in range(first, last + 1)}
    labels = tree[:, 1].tolist()
    marks = {
        word: parser.labels.marks[label]
        for word, label in enumerate(labels)
        if parser.labels.marks[label] and word not in required.heads and word not in closed
    }
    names = [parser.labels.names[label] for label in labels]
    tree[:, 0] = lower(tree[:, 0].tolist(), names, marks, closed)


def _parse_constrained(
    search: Decoder,
    sentences: Sentences,
    number: int,
    trees: numpy.ndarray,
    evidence: numpy.ndarray | None,
) -> Constraints | None:
    """Parse one sentence under its constraints, if it has any, and return them."""
    required = sentences.required.get(number)
    if required is None or sentences.requirements is None:
        return None
    span = sentences.spans[number : number + 1]
    tree = trees[slice(*span[0])]
    with sentences.requirements.naming_tokens(int(span[0, 0])):
        constraints = compile_constraints(required)
        search.parse(span, trees, evidence, constraints)
        if int(tree[:, 0].argmin()) in required.labels:
            constraints = _with_another_root(required, tree[:, 0].tolist())
            search.parse(span, trees, evidence, constraints)
    return constraints


def _with_another_root(required: Required, heads: list[int]) -> Constraints:
    """A word with a required label cannot be the root: take the highest in the tree that can."""
    depths = [0] * len(heads)
    for word in preorder(heads):
        depths[word] = depths[heads[word]] + 1 if heads[word] >= 0 else 0
    for word in sorted(range(len(heads)), key=depths.__getitem__):
        if word not in required.labels and word not in required.heads:
            rooted = {**required.heads, word: word}
            try:
                return compile_constraints(replace(required, heads=rooted))
            except Conflict:
                continue
    raise NoRoot(required.n)
