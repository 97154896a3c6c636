"""Arc-standard as in Nivre (2008): arcs join S0 and N0, and a right arc's head goes back to N0."""

from .state cimport N, S, add_arc, pop, push, put_back, take
from .system cimport LEFT_ARC, RIGHT_ARC, SHIFT, only


cdef class ArcStandard(TransitionSystem):
    def __cinit__(self):
        self.projective = True

    cdef int valid(self, const State* state) noexcept nogil:
        return (state.n_buffer > 1) << SHIFT | (state.depth > 0) * (1 << LEFT_ARC | 1 << RIGHT_ARC)

    cdef void apply(self, State* state, int move, int label) noexcept nogil:
        if move == SHIFT:
            push(state, take(state))
        elif move == LEFT_ARC:
            add_arc(state, N(state, 0), pop(state), label)
        else:
            add_arc(state, S(state, 0), take(state), label)
            put_back(state, pop(state))

    cdef void costs(self, const State* state, Gold gold, int* costs) noexcept nogil:
        only(self.oracle(state, gold), costs)

    cdef int oracle(self, const State* state, Gold gold) noexcept nogil:
        cdef int s0 = S(state, 0), n0 = N(state, 0)
        if gold.heads[s0] == n0 and is_complete(state, gold, s0):
            return LEFT_ARC
        if gold.heads[n0] == s0 and is_complete(state, gold, n0):
            return RIGHT_ARC
        return SHIFT


cdef inline bint is_complete(const State* state, Gold gold, int word) noexcept nogil:
    return state.nodes[word].lval + state.nodes[word].rval >= gold.n_children[word]
