"""Chu-Liu-Edmonds against exhaustive search."""

from functools import cache
from itertools import product

import numpy
import pytest

from ..helpers import is_projective, is_tree
from ..probes import probe


@cache
def all_trees(n):
    """Each row is the columns of a tree's arcs: a root's is its own."""

    def reaches_root(heads, word):
        for _ in heads:
            word = heads[word]
        return heads[word] == word

    return numpy.array(
        [
            heads
            for heads in product(range(n), repeat=n)
            if sum(head == word for word, head in enumerate(heads)) == 1
            and all(reaches_root(heads, word) for word in range(n))
        ]
    )


def total(scores, heads):
    return sum(scores[word, head if head >= 0 else word] for word, head in enumerate(heads))


@pytest.mark.parametrize("kind", ["real", "tied", "eager roots", "forbidden"])
@pytest.mark.parametrize("n", range(1, 7))
def test_the_tree_is_the_best_with_one_root(n, kind):
    rng, trees = numpy.random.default_rng(n), all_trees(n)
    assert len(trees) == n ** (n - 1)
    for _ in range(60):
        scores = rng.integers(0, 3, (n, n)) * 1.0 if kind == "tied" else rng.normal(size=(n, n))
        if kind == "eager roots":
            scores += 100 * numpy.eye(n)
        if kind == "forbidden":
            forbidden = rng.random((n, n)) < 0.6
            forbidden[range(n), rng.choice(trees)] = False
            scores[forbidden] = -numpy.inf
        heads = probe.best_tree(scores)
        assert is_tree(heads)
        assert total(scores, heads) == pytest.approx(scores[range(n), trees].sum(axis=1).max())


def test_arcs_may_cross():
    heads = [2, 3, -1, 2]
    scores = numpy.zeros((4, 4))
    scores[range(4), [2, 3, 2, 2]] = 1
    assert probe.best_tree(scores) == heads and not is_projective(heads)


def test_a_long_sentence_of_nested_cycles_is_one_tree():
    places = numpy.arange(250.0)
    assert is_tree(probe.best_tree(-abs(places[:, None] - places) - places / 1000))
