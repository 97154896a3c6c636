"""Lets the tests look into compiled code where the package itself has no need to."""

from libc.stdint cimport int8_t, int32_t

from spacy_hanstholm._features.tokens cimport Cell, Tokens
from spacy_hanstholm._models.losses cimport differentiate
from spacy_hanstholm._models.network cimport Network
from spacy_hanstholm._search.spanning cimport SpanningTree
from spacy_hanstholm._systems.system cimport Configuration, Gold, N_MOVES

import numpy


def loss_and_gradient(Network network not None, const float[::1] scores, const int8_t[::1] good):
    """The network's own loss over one choice."""
    if not 0 < scores.shape[0] == good.shape[0]:
        raise ValueError("not one flag per score")
    gradient = numpy.empty(scores.shape[0], dtype=numpy.float32)
    cdef float[::1] view = gradient
    cdef const char* flags = <const char*>&good[0]
    return differentiate(network.loss, &scores[0], flags, scores.shape[0], &view[0]), gradient


def best_tree(const double[:, ::1] scores):
    """The heads that `SpanningTree.decode` finds for a square matrix."""
    if not 0 < scores.shape[0] == scores.shape[1] < 2**15:
        raise ValueError("not a square matrix")
    cdef int[::1] heads = numpy.empty(scores.shape[0], dtype=numpy.intc)
    SpanningTree().decode(&scores[0, 0], scores.shape[0], &heads[0])
    return list(heads)


def features(Tokens tokens not None, int word, int namespace):
    """The (key, value) pairs of one cell."""
    if not (-1 <= word < tokens.n_words and 0 <= namespace < tokens.n_namespaces):
        raise IndexError("no such cell")
    cdef Cell cell = tokens.cell(word, namespace)[0]
    if cell.n < 0:
        return [(tokens.dimension_keys[k], tokens.dense[cell.start + k]) for k in range(-cell.n)]
    return [
        (tokens.entries[k].key, tokens.entries[k].value)
        for k in range(cell.start, cell.start + cell.n)
    ]


def costs(Configuration current not None, const int32_t[:, ::1] gold_rows):
    """The oracle's cost of each valid move."""
    cdef int costs[N_MOVES]
    cdef Gold gold = Gold()
    if (gold_rows.shape[0], gold_rows.shape[1]) != (current.state.n, 3):
        raise IndexError("not one row per word")
    valid = current.valid()
    if len(valid) < 2:
        return dict.fromkeys(valid, 0)
    gold.load(&gold_rows[0, 0], current.state.n)
    current.system.prepare(gold)
    current.system.costs(current.state, gold, costs)
    return {move: costs[move] for move in valid}


def heads(Configuration current not None):
    return [current.state.nodes[i].head for i in range(current.state.n)]


def labels(Configuration current not None):
    return [current.state.nodes[i].label for i in range(current.state.n)]
