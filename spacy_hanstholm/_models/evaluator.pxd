cimport cython
from libcpp.vector cimport vector

from .._features.expansion cimport Block, Expansion
from .._systems.state cimport State
from .network cimport Panel, Network, Activations
from .sums cimport SumCache


@cython.final
cdef class Evaluator:
    cdef Network network
    cdef Expansion expansion
    cdef Activations step
    cdef vector[int] rows
    cdef vector[void*] pointers
    cdef vector[float] factors
    cdef vector[float] memory
    cdef SumCache cache
    cdef vector[vector[int]] block_rows

    cdef int forward(self, const State* state) except -1 nogil
    cdef int forward_to_learn(self, const State* state, bint with_dropout) except -1 nogil
    cdef void expect_rows(self) noexcept nogil
    cdef int find_rows(self) except -1 nogil
    cdef int find_block(self, const Block* block) except -1 nogil
    cdef int learn(self, const int* ids, const float* gradient, int n) except -1 nogil
    cdef tuple blame(self, const State* state, const int* ids, const float* signs, int n)

    cdef inline void score(self, const int* ids, int n, float* scores) noexcept nogil:
        self.network.output(&self.step, ids, n, scores)

    cdef inline void score_panel(self, Panel panel, float* scores) noexcept nogil:
        self.network.output_panel(&self.step, panel, scores)
