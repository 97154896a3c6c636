"""Brute force over small trees and move sequences."""

from functools import cache
from itertools import product

import numpy

from spacy_hanstholm._systems.system import Configuration

from ..helpers import is_projective
from ..probes import probe

SHIFT, LEFT_ARC, RIGHT_ARC, REDUCE = range(4)


@cache
def all_trees(n, projective):
    def reaches_root(heads, word):
        for _ in range(n):
            word = heads[word] if word >= 0 else word
        return word < 0

    return [
        heads
        for heads in product(range(-1, n), repeat=n)
        if heads.count(-1) == 1 and all(reaches_root(heads, word) for word in range(n))
        if not projective or is_projective(heads)
    ]


def gold_rows(heads):
    return numpy.array([(head, 0, 1) for head in heads], dtype=numpy.int32)


def replay(system, n, moves, constraints=None):
    state = Configuration(system, n, 0, constraints)
    for move in moves:
        state.apply(move)
    return state


def final_trees(system, n, constraints=None):
    """The heads at the end of every sequence of valid moves."""
    found, pending = set(), [()]
    while pending:
        moves = pending.pop()
        state = replay(system, n, moves, constraints)
        pending += [(*moves, move) for move in state.valid()]
        if not state.valid():
            found.add(tuple(probe.heads(state)))
    return found


def is_subtree(heads, first, last):
    """One word has its head outside the span, and only that word has dependents outside."""
    inside = range(first, last + 1)
    roots = {word for word in inside if heads[word] not in inside}
    governors = {head for word, head in enumerate(heads) if head in inside and word not in inside}
    return len(roots) == 1 and governors <= roots


def are_nested(spans):
    return not any(a < c <= b < d for a, b in spans for c, d in spans)


def random_subtrees(rng, heads):
    spans = set()
    for _ in heads:
        span = tuple(sorted(rng.choices(range(len(heads)), k=2)))
        if is_subtree(heads, *span) and are_nested({*spans, span}):
            spans.add(span)
    return spans
