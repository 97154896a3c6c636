cimport cython
from libc.stdint cimport int32_t, uint8_t
from libcpp.vector cimport vector

from .._index cimport RowIndex


@cython.final
cdef class KnownLabels:
    cdef RowIndex index
    cdef vector[int32_t] labels  # [row, task]
    cdef size_t n_tasks
    cdef vector[uint8_t] holds_after  # by the first task's label of the previous word
