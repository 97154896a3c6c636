cimport cython
from libcpp.vector cimport vector


cdef struct Edge:
    double score
    int head  # the words at its ends, whatever cycles they have since become part of
    int dependent


@cython.final
cdef class SpanningTree:
    cdef int n
    cdef vector[Edge] edges    # [slot of the dependent, slot of the head]; the root's slot is n
    cdef vector[int] nodes     # in each slot: a word, a contracted cycle, or -1 for nothing
    cdef vector[Edge] entering  # for each node its best edge, and the cycle that took it in
    cdef vector[int] parents
    cdef vector[int] path
    cdef vector[int] status

    cdef int decode(self, const double* scores, int n, int* heads) except -1 nogil
    cdef int load(self, const double* scores, int n) except -1 nogil
    cdef int best_head(self, int slot) noexcept nogil
    cdef int contract(self, int slot) except -1 nogil
    cdef void unfold(self, int* heads) noexcept nogil
