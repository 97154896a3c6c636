cimport cython
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libcpp.vector cimport vector


cdef extern from *:
    const uint64_t ABSENT_KEY "0xA85E27A85E27A85EULL"  # of the reserved feature


cdef struct Entry:
    uint64_t key
    float value
    uint32_t label  # which name in a stored table; expansion ignores it


# One namespace of one token: `n` entries from `start`, or, where n is negative, -n dense values.
cdef struct Cell:
    int32_t start
    int32_t n


@cython.final
cdef class Tokens:
    cdef readonly int n_words
    cdef readonly int n_namespaces
    cdef vector[Cell] cells
    cdef vector[Entry] entries
    cdef size_t n_entries
    cdef vector[float] dense
    cdef vector[uint64_t] dimension_keys
    cdef vector[int] widest
    cdef vector[int] n_filled
    cdef vector[int32_t] word_of
    # Doc d has the tokens from `starts[d]` on. Tables know a token by its form and its offset.
    cdef vector[int32_t] starts
    cdef const uint64_t[:, ::1] identities

    cdef int make_room(self, size_t n) except -1
    cdef Entry* claim(self, int namespace, Py_ssize_t token, Py_ssize_t n) except? NULL
    cdef void round_if_certain(self, int namespace, Py_ssize_t token, float slight) noexcept
    cdef int check(self, int namespace, Py_ssize_t first, Py_ssize_t n_tokens) except -1

    cdef inline Cell* cell(self, int word, int namespace) noexcept nogil:
        """Word -1, like any cell that nothing filled, holds only the reserved feature."""
        return &self.cells[<size_t>(word + 1) * self.n_namespaces + namespace]


cdef inline bint is_empty(const Cell* cell) noexcept nogil:
    return cell.start == 0 and cell.n > 0
