"""Fills the namespaces of a finished lexicon, in one pass over a batch."""

cimport cython
from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from .._features.tokens cimport Entry, Tokens
from .._index cimport RowIndex, combine
from .._memory cimport prefetch

cdef enum:
    TOP_K = 3
    AHEAD = 8  # tokens, whose slots are fetched while an earlier one is looked up


cdef struct Reading:
    int32_t tag  # or -1 after the last
    float value


@cython.final
cdef class LexiconLookup:
    """`tags` and `values` are [row, rank], with row 0 for the keys that `index` does not have.
    The feature of a tag is its number plus one."""

    cdef RowIndex index
    cdef vector[Reading] readings
    cdef uint64_t unknown

    def __cinit__(
        self, RowIndex index not None, const int32_t[:, :] tags not None,
        const float[:, :] values not None, uint64_t unknown,
    ):
        cdef Py_ssize_t row, k
        if not (tags.shape[1] == values.shape[1] == TOP_K and tags.shape[0] == values.shape[0] > 0):
            raise IndexError("tags and values differ in shape")
        self.index, self.unknown = index, unknown
        self.readings.resize(tags.shape[0] * TOP_K)
        for row in range(tags.shape[0]):
            for k in range(TOP_K):
                self.readings[row * TOP_K + k] = Reading(tags[row, k], values[row, k])

    def fill(
        self, Tokens tokens not None, const uint64_t[:, ::1] types not None, int column, sources
    ):
        """The keys are a column of `types`. `sources` has (namespace, FromLexicon) pairs."""
        cdef size_t i, k, n, n_tokens = tokens.word_of.size()
        cdef int namespace
        cdef bint gives_tags
        cdef const Reading* readings
        cdef Entry* entry
        if types.shape[0] != n_tokens or not 0 <= column < types.shape[1]:
            raise IndexError("no such column")
        cdef vector[const Reading*] found
        found.resize(n_tokens)
        for i in range(n_tokens):
            if i + AHEAD < n_tokens:
                self.index.expect(combine(0, types[i + AHEAD, column]))
            k = (self.index.find(combine(0, types[i, column])) + 1) * TOP_K
            # The index may have grown since, in training.
            found[i] = &self.readings[k if k < self.readings.size() else 0]
            prefetch(found[i])
        for namespace, source in sources:
            tokens.check(namespace, 0, 0)
            gives_tags = source.gives_tags
            for i in range(n_tokens):
                readings, n = found[i], 0
                while n < TOP_K and readings[n].tag >= 0:
                    n += 1
                entry = tokens.claim(namespace, i, n if gives_tags else 1)
                if entry == NULL:
                    continue
                if gives_tags:
                    for k in range(n):
                        entry[k] = Entry(readings[k].tag + 1, readings[k].value, 0)
                else:
                    entry[0] = Entry(types[i, column] if n else self.unknown, 1, 0)
