"""What is computed from a form, kept for each word type."""

from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from .._index cimport RowIndex, combine

import numpy


cdef class TypeCache:
    """Remembers a row of keys for each string id, so that Python sees a word type only once."""

    cdef RowIndex index
    cdef vector[uint64_t] table
    cdef int width
    cdef size_t capacity

    def __cinit__(self, int width, size_t capacity=100_000):
        self.index = RowIndex()
        self.width = width
        self.capacity = capacity

    def look_up(self, const uint64_t[:] ids, describe):
        """A row for each id. `describe(id)` makes the rows that are not remembered."""
        result = numpy.empty((ids.shape[0], self.width), dtype=numpy.uint64)
        cdef uint64_t[:, ::1] out = result
        cdef Py_ssize_t i, row
        cdef int column
        cdef uint64_t key
        for i in range(ids.shape[0]):
            key = combine(0, ids[i])
            row = self.index.find(key)
            if row >= 0 and self.index.keys[row] == key:
                for column in range(self.width):
                    out[i, column] = self.table[row * self.width + column]
                continue
            # Another thread may use the cache while `describe` runs, but not after it.
            described = describe(ids[i])
            for column in range(self.width):
                out[i, column] = described[column]
            if self.index.keys.size() >= self.capacity:
                self.index = RowIndex()
            row = self.index.add(key)
            self.table.resize((row + 1) * self.width)
            for column in range(self.width):
                self.table[row * self.width + column] = out[i, column]
        return result
