"""The n best trees of each sentence."""

from dataclasses import dataclass

import numpy
from spacy.tokens import Span

from .annotate import token_arcs
from .base import BaseParser
from .parsing import find_alternatives, lower_arcs
from .sentences import Sentences


@dataclass(frozen=True)
class Tree:
    """One analysis of `sentence`: for each of its tokens, the head's index in the Doc (a root's
    own) and the label. Scores compare only within a sentence."""

    sentence: Span
    score: float
    heads: list[int]
    deps: list[str]


def best_trees(
    parser: BaseParser, sentences: Sentences, n: int, beam_width: int
) -> list[list[Tree]]:
    """For a batch of one Doc. Sentences of whitespace alone have no trees and are left out."""
    # The parser's own search if it is wide enough, so that the first tree is its parse.
    # Otherwise one wider than n, as different paths can end in one tree.
    width = beam_width if n <= beam_width else 2 * n
    found = []
    for number, _, candidates in find_alternatives(parser, sentences, width):
        distinct: dict[tuple[bytes, bytes], tuple[float, numpy.ndarray]] = {}
        for score, tree, _ in candidates:
            lower_arcs(parser, sentences, number, tree)
            names = parser.labels.ids[tree[:, 1]]
            distinct.setdefault((tree[:, 0].tobytes(), names.tobytes()), (score, tree))
        found.append(list(distinct.values())[:n])
    doc = sentences.batch.docs[0]
    spans = sentences.in_doc()
    chosen = numpy.empty((sentences.batch.tokens.n_words, 2), numpy.int32)
    trees: list[list[Tree]] = [[] for _ in found]
    # Rank by rank, so that whitespace gets its heads exactly as in a parse.
    for rank in range(max(map(len, found), default=0)):
        for (first, end), candidates in zip(sentences.spans.tolist(), found):
            chosen[first:end] = candidates[min(rank, len(candidates) - 1)][1]
        arcs = token_arcs(sentences, chosen, parser.labels)
        for span, candidates, ranked in zip(spans, found, trees):
            if rank < len(candidates):
                rows = arcs[span.start : span.end]
                offsets = rows[:, 0].view("int64").tolist()
                heads = [span.start + i + offset for i, offset in enumerate(offsets)]
                deps = [doc.vocab.strings[label] for label in rows[:, 1].tolist()]
                ranked.append(Tree(span, candidates[rank][0], heads, deps))
    return trees
