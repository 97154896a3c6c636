from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from .policy cimport Choice, MAX_CHOICES, Policy
from .._systems.state cimport State, StatePool
from .._systems.system cimport Action, Gold


cdef struct Hypothesis:
    State* state
    int valid
    double score
    int link      # its last action in the trellis
    bint correct  # in training: the oracle accepts all its actions


cdef struct Link:
    int previous
    Action action


# A hypothesis and one more action; move -1 carries a finished one along.
cdef struct Candidate:
    double score
    int source
    Action action
    bint correct


# The scored choices of a state, with its fingerprint.
cdef struct Menu:
    uint64_t key
    int n
    Choice choices[MAX_CHOICES]


cdef class Beam:
    cdef readonly Policy policy
    cdef int width
    cdef bint normalise
    cdef StatePool pool
    cdef State* states
    cdef vector[Hypothesis] hypotheses
    cdef vector[Hypothesis] survivors
    cdef vector[Candidate] candidates
    cdef vector[Link] trellis
    cdef vector[Menu] menus
    cdef uint64_t n_decodes

    cdef int decode(self, const State* initial) except -1 nogil
    cdef double learn(self, const State* initial, Gold gold) except? -1 nogil
    cdef int trace(self, int link, vector[int]* links) except -1 nogil
    cdef int restart(self, const State* state) except -1 nogil
    cdef bint propose(self, Gold gold) except -1 nogil
    cdef const Menu* recall(self, const Hypothesis* source) except NULL nogil
    cdef bint prune(self) except -1 nogil
    cdef Hypothesis extend(self, const Candidate* candidate, State* state) noexcept nogil
    cdef double update(self) except? -1 nogil
