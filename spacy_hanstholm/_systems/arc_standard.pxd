from .state cimport State
from .system cimport Gold, TransitionSystem


cdef class ArcStandard(TransitionSystem):
    cdef int oracle(self, const State* state, Gold gold) noexcept nogil
