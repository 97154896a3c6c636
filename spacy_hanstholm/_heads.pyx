# cython: boundscheck=True, wraparound=True
"""A tree as a list of heads, which count from 0 within the sentence."""

from libcpp.vector cimport vector

ROOT_HEAD = -1  # What a root has in place of a head.
ROOT_LABEL = "ROOT"  # A root's label on a Doc.


def children_of(heads):
    """Each word's dependents, left to right. The last list holds the roots."""
    children = [[] for _ in range(len(heads) + 1)]
    for word, head in enumerate(heads):
        children[head].append(word)
    return children


def preorder(heads):
    """The words, each before its descendants. Those on or under a cycle are missing."""
    children = children_of(heads)
    order, pending = [], children[-1]
    while pending:
        order.append(pending.pop())
        pending += children[order[-1]]
    return order


def find_fault(heads):
    """Return a word that keeps the heads from being a tree, and how; None if there is none.

    Several roots are allowed, as in CoNLL-X, and so are words without a head.
    """
    cdef vector[Py_ssize_t] above
    cdef Py_ssize_t start, word
    heads = tuple(heads)
    n_words = len(heads)
    for head in heads:
        if head is not None and not ROOT_HEAD <= head < n_words:
            return above.size(), f"has a head outside the sentence, which has {n_words} words"
        above.push_back(ROOT_HEAD if head is None else head)
    # Walk up from each word until a word that has been seen: on this walk, it closes a cycle.
    cdef vector[Py_ssize_t] seen_from = vector[Py_ssize_t](above.size(), -1)
    for start in range(above.size()):
        word = start
        while word >= 0 and seen_from[word] < 0:
            seen_from[word] = start
            word = above[word]
        if word >= 0 and seen_from[word] == start:
            return word, "is its own head" if above[word] == word else "is in a cycle of heads"
    return None
