"""Fills the namespaces of a lexicon, in one pass over a batch."""

from libc.math cimport sqrtf
from libc.stdint cimport int32_t, uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from .._features.tokens cimport Entry, Tokens
from .._index cimport RowIndex, combine
from .._memory cimport prefetch

import numpy

cdef enum:
    TOP_K = 3
    AHEAD = 8  # tokens, whose slots are fetched while an earlier one is looked up


cdef struct WeightedTag:
    int32_t label  # or -1 after the last
    float value


def weigh(labels, counts):
    """The readings that `fill_readings` takes. The square root keeps rare ones in sight, and the
    half doubts a single sighting."""
    cdef const uint16_t[:, :] tags = numpy.asarray(labels, numpy.uint16)
    cdef const uint32_t[:, :] seen = numpy.asarray(counts, numpy.uint32)
    if (seen.shape[0], seen.shape[1], tags.shape[1]) != (tags.shape[0], TOP_K, TOP_K):
        raise IndexError("not one count per tag")
    readings = numpy.empty((tags.shape[0], 2 * TOP_K), numpy.int32)
    cdef int32_t[:, ::1] rows = readings
    cdef WeightedTag* own
    cdef Py_ssize_t i, k
    cdef float total, value, half = 0.5, slight = 0.17
    for i in range(tags.shape[0]):
        own, total = <WeightedTag*>&rows[i, 0], 0
        for k in range(TOP_K):
            total += <float>seen[i, k]
        for k in range(TOP_K):
            value = sqrtf(<float>seen[i, k] / (total + half))
            own[k] = WeightedTag(tags[i, k] if value > slight else -1, value)
    return readings


def fill_readings(
    Tokens tokens not None, const uint64_t[:, ::1] types not None, int column, RowIndex index,
    const int32_t[:, ::1] readings not None, list sources not None, uint64_t unknown,
):
    """The keys are a column of `types`. A row of `readings` is TOP_K Readings. With an `index`,
    row 0 is for the keys that it lacks; without one, there is a row for each word. `sources` has
    (namespace, FromLexicon) pairs. The feature of a label is its number plus one."""
    cdef size_t i, k, n, n_tokens = tokens.word_of.size()
    cdef Py_ssize_t row
    cdef int namespace
    cdef bint gives_tags
    cdef const WeightedTag* own
    cdef Entry* entry
    if types.shape[0] != n_tokens or not 0 <= column < types.shape[1]:
        raise IndexError("no such column")
    if readings.shape[1] != 2 * TOP_K:
        raise IndexError("not a table of readings")
    cdef vector[const WeightedTag*] found
    found.resize(n_tokens)
    for i in range(n_tokens):
        row = tokens.word_of[i]
        if row < 0:
            continue
        if index is not None:
            if i + AHEAD < n_tokens:
                index.expect(combine(0, types[i + AHEAD, column]))
            row = index.find(combine(0, types[i, column])) + 1
        if row >= readings.shape[0]:
            raise IndexError("no such row")
        found[i] = <const WeightedTag*>&readings[row, 0]
        prefetch(found[i])
    for namespace, source in sources:
        tokens.check(namespace, 0, 0)
        gives_tags = source.gives_tags
        for i in range(n_tokens):
            own, n = found[i], 0
            while own != NULL and n < TOP_K and own[n].label >= 0:
                n += 1
            entry = tokens.claim(namespace, i, n if gives_tags else 1)
            if entry == NULL:
                continue
            if gives_tags:
                for k in range(n):
                    entry[k] = Entry(own[k].label + 1, own[k].value, 0)
            else:
                entry[0] = Entry(types[i, column] if n else unknown, 1, 0)
