cimport cython

from .._models.evaluator cimport Evaluator
from .._systems.state cimport State


@cython.final
cdef class ArcEvaluator:
    cdef Evaluator evaluator
    cdef int n_words
    cdef State view
    cdef int ends[2]

    cdef const State* at(self, const State* state, int head, int dependent) noexcept nogil
    cdef float score(self) noexcept nogil
