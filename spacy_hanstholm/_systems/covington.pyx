"""Covington's (2001) algorithm as transitions (Nivre 2008).

Each word, at N0, meets the earlier ones at S0 in turn, nearest first, and at most WINDOW back.
The stack always holds words 0 to S0, so moving S0 only sets its depth.
"""

from .state cimport N, Node, S, State, add_arc, has_head, push, take
from .system cimport Gold, LEFT_ARC, OWN_MOVE, RIGHT_ARC, SHIFT, TransitionSystem, WINDOW, only

cdef enum:
    NO_ARC = OWN_MOVE


cdef class Covington(TransitionSystem):
    """A node's `link` leads to the first word of its connected component (union-find)."""

    def __init__(self, bint projective=False):
        self.own_move = "NO-ARC"
        self.projective = projective

    cdef int valid(self, const State* state) noexcept nogil:
        cdef int s0 = S(state, 0), n0 = N(state, 0), moves = 1 << SHIFT
        if n0 < 0:
            return 0
        if s0 < 0 or n0 - s0 > WINDOW:
            return moves
        if component(state.nodes, s0) != component(state.nodes, n0):
            moves |= (not has_head(state, s0)) << LEFT_ARC | (not has_head(state, n0)) << RIGHT_ARC
        # No projective arc passes over a word that has yet to find its head.
        return moves | (has_head(state, s0) if self.projective else s0 > 0) << NO_ARC

    cdef void apply(self, State* state, int move, int label) noexcept nogil:
        cdef int s0 = S(state, 0), n0 = N(state, 0)
        if move == SHIFT:
            state.depth = n0
            push(state, take(state))
            return
        if move == LEFT_ARC:
            add_arc(state, n0, s0, label)
        elif move == RIGHT_ARC:
            add_arc(state, s0, n0, label)
        if move != NO_ARC:
            join(state.nodes, s0, n0)
        # Projective: go straight to the next word that N0 can reach without crossing an arc.
        if not self.projective:
            state.depth = s0
        elif move == LEFT_ARC:
            state.depth = component(state.nodes, s0)
        else:
            state.depth = state.nodes[s0].head + 1 if move == NO_ARC else 0

    cdef void costs(self, const State* state, Gold gold, int* costs) noexcept nogil:
        cdef int s0 = S(state, 0), n0 = N(state, 0)
        if gold.heads[s0] == n0:
            only(LEFT_ARC, costs)
        elif gold.heads[n0] == s0:
            only(RIGHT_ARC, costs)
        elif 0 <= gold.heads[n0] < s0 or 0 <= gold.first_child[n0] < s0:
            only(NO_ARC, costs)
        else:
            only(SHIFT, costs)

    cdef void finish(self, State* state) noexcept nogil:
        """Words left without a head go under the one with most dependents, with label 0."""
        cdef int word, size, root = -1, largest = -1
        for word in range(state.n):
            size = state.nodes[word].lval + state.nodes[word].rval
            if not has_head(state, word) and size > largest:
                root, largest = word, size
        for word in range(state.n):
            if not has_head(state, word) and word != root:
                add_arc(state, root, word, 0)


cdef int component(Node* nodes, int word) noexcept nogil:
    while nodes[word].link != word:
        nodes[word].link = nodes[nodes[word].link].link
        word = nodes[word].link
    return word


cdef void join(Node* nodes, int one, int other) noexcept nogil:
    one, other = component(nodes, one), component(nodes, other)
    nodes[max(one, other)].link = min(one, other)
