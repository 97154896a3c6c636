"""From a classifier's best labels, [word, task, rank], to one value for each token."""

from libc.stdint cimport int32_t, uint16_t, uint64_t
from libcpp.vector cimport vector

from .._features.tokens cimport Tokens

import numpy


cdef int check(Tokens tokens, const int32_t[:, :, ::1] labels, const vector[int]& tasks) except -1:
    cdef size_t i
    if labels.shape[0] != tokens.n_words or labels.shape[2] < 1:
        raise IndexError("not one row per word")
    for i in range(tasks.size()):
        if not 0 <= tasks[i] < labels.shape[1]:
            raise IndexError("no such task")
    return 0


def best_ids(Tokens tokens not None, const int32_t[:, :, ::1] labels, vector[int] tasks, list ids):
    """A column for each task. `ids` has its ids by label, and last the one for whitespace."""
    cdef size_t i, t
    cdef int word
    check(tokens, labels, tasks)
    array = numpy.empty((tokens.word_of.size(), tasks.size()), numpy.uint64)
    cdef uint64_t[:, ::1] view = array
    cdef list by_label
    for t in range(tasks.size()):
        by_label = ids[t]
        for i in range(tokens.word_of.size()):
            word = tokens.word_of[i]
            label = labels[word, tasks[t], 0] if word >= 0 else len(by_label) - 1
            if not 0 <= label < len(by_label):
                raise IndexError("no such label")
            view[i, t] = by_label[label]
    return array


def best_bundles(Tokens tokens not None, const int32_t[:, :, ::1] labels, vector[int] tasks):
    """The tasks' labels as the bytes of 16-bit numbers, which are zeros for whitespace."""
    cdef size_t t
    cdef int word
    cdef vector[uint16_t] row = vector[uint16_t](tasks.size() + 1)
    check(tokens, labels, tasks)
    bundles = []
    for word in tokens.word_of:
        for t in range(tasks.size()):
            row[t] = labels[word, tasks[t], 0] if word >= 0 else 0
        bundles.append((<const char*>row.data())[:tasks.size() * sizeof(uint16_t)])
    return bundles
