cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from .state cimport State, StatePool


# In every system LEFT_ARC makes N0 the head of S0, and RIGHT_ARC makes S0 the head of N0.
cdef enum:
    SHIFT
    LEFT_ARC
    RIGHT_ARC
    OWN_MOVE  # REDUCE, SWAP or NO_ARC
    N_MOVES
    UNSHIFT   # never a choice, so it has no score


cdef enum:
    WINDOW = 128  # how far apart two words can be for a move that could otherwise cost n squared


cdef struct Action:
    int move
    int label


# How sure the parser was of a word's head. A margin is a score's lead over another's.
cdef struct Evidence:
    float own    # of the move that attached it, over the next best move
    float rival  # the least over any move that would have given it another head
    float near   # the least of any move made while it was at S0 or N0
    float label  # of its label over the next best
    float share  # of the beam's probability that agrees on its head


@cython.final
cdef class Gold:
    cdef vector[int] heads   # a whole tree, with -1 at its root
    cdef vector[int] labels  # -1 where unknown
    cdef vector[char] known  # whether a head is the treebank's or was only filled in
    cdef vector[int] n_children
    cdef vector[int] first_child
    cdef vector[int] next_sibling
    cdef vector[int] order      # for a system's `prepare`
    cdef vector[int] component

    cdef int load(self, const int32_t* rows, int n) except -1 nogil


cdef class TransitionSystem:
    cdef readonly str own_move
    cdef readonly bint projective
    cdef readonly bint dynamic
    cdef readonly bint takes_constraints

    cdef int valid(self, const State* state) noexcept nogil
    cdef void apply(self, State* state, int move, int label) noexcept nogil
    cdef void costs(self, const State* state, Gold gold, int* costs) noexcept nogil
    cdef int prepare(self, Gold gold) except -1 nogil
    cdef void finish(self, State* state) noexcept nogil


@cython.final
cdef class Constraints:
    cdef const int32_t[:, ::1] rules
    cdef const int32_t[:, ::1] spans

    cdef int impose(self, State* state) except -1


@cython.final
cdef class Configuration:
    cdef TransitionSystem system
    cdef Constraints constraints
    cdef StatePool pool
    cdef State* state


cdef int check_span(int first, int end, int n_words) except -1
cdef int check_rows(
    const int32_t[:, ::1] spans, int n_words, Py_ssize_t n_rows, bint are_whole
) except -1


cdef inline bint is_arc(int move) noexcept nogil:
    return move == LEFT_ARC or move == RIGHT_ARC


cdef inline void only(int move, int* costs) noexcept nogil:
    """The costs of a static oracle."""
    cdef int other
    for other in range(N_MOVES):
        costs[other] = other != move


cdef inline int settle(TransitionSystem system, State* state) noexcept nogil:
    """Make the moves that leave nothing to choose. Return the moves that are valid then."""
    cdef int valid
    while True:
        valid = system.valid(state)
        if valid == 1 << SHIFT:
            system.apply(state, SHIFT, -1)
        elif valid == 1 << OWN_MOVE:
            system.apply(state, OWN_MOVE, -1)
        elif valid == 1 << UNSHIFT:
            system.apply(state, UNSHIFT, -1)
        else:
            return valid
