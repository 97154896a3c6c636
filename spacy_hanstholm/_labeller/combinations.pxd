cimport cython
from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from .._index cimport RowIndex


@cython.final
cdef class Combinations:
    cdef vector[int32_t] rows  # [row, task]
    cdef vector[int] starts    # of each task's scores
    cdef vector[int] classes
    cdef vector[uint64_t] factors
    cdef float margin
    cdef RowIndex seen
    cdef RowIndex in_class     # each label of each task, with each class of words that had it

    cdef uint64_t key_of(self, const int32_t* labels, int stride) noexcept nogil
    cdef uint64_t class_key(self, const int32_t* labels, int stride, int task) noexcept nogil
    cdef bint fits(self, const int32_t* labels, int stride) noexcept nogil
    cdef bint mend(
        self, float* scores, const int32_t* labels, int stride, float temperature
    ) noexcept nogil
