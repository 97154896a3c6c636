"""Arc-eager (Nivre 2003), with the dynamic oracle of Goldberg and Nivre (2012).

There is no artificial root: the word that is left without a head is the root. If several are left
at the end, they go back to the buffer one by one and must attach (Nivre and Fernández-González
2014). The same repair, at the end of a required span, makes that span one subtree.
"""

from .state cimport (
    IN_BUFFER, N, ON_STACK, Rule, S, Span, State, add_arc, has_head, pop, push, put_back, take,
)
from .system cimport Gold, LEFT_ARC, OWN_MOVE, RIGHT_ARC, SHIFT, TransitionSystem, UNSHIFT

cdef enum:
    REDUCE = OWN_MOVE


cdef class ArcEager(TransitionSystem):
    def __cinit__(self):
        self.own_move = "REDUCE"
        self.projective = self.dynamic = self.takes_constraints = True

    cdef int valid(self, const State* state) noexcept nogil:
        cdef int s0 = S(state, 0), n0 = N(state, 0), moves
        if unfinished_span(state) >= 0:
            return 1 << (<int>REDUCE if has_head(state, s0) else <int>UNSHIFT)
        if n0 < 0:
            return 0
        if s0 < 0:
            return 1 << SHIFT
        moves = 1 << RIGHT_ARC | 1 << (<int>REDUCE if has_head(state, s0) else <int>LEFT_ARC)
        if n0 != state.unshifted or s0 < state.floor:
            moves |= 1 << SHIFT
        return moves & permitted(state, s0, n0) if state.rules != NULL else moves

    cdef void apply(self, State* state, int move, int label) noexcept nogil:
        if move == SHIFT:
            push(state, take(state))
        elif move == LEFT_ARC:
            add_arc(state, N(state, 0), pop(state), label)
        elif move == RIGHT_ARC:
            add_arc(state, S(state, 0), N(state, 0), label)
            push(state, take(state))
        elif move == REDUCE:
            pop(state)
        else:
            state.floor = unfinished_span(state)
            state.unshifted = pop(state)
            put_back(state, state.unshifted)

    cdef void costs(self, const State* state, Gold gold, int* costs) noexcept nogil:
        """How many gold arcs each move makes unreachable. Being the root counts as an arc."""
        cdef int s0 = S(state, 0), n0 = N(state, 0)
        cdef int waiting = orphans(state, gold, s0, IN_BUFFER)
        cdef int passed = orphans(state, gold, n0, ON_STACK)
        costs[SHIFT] = passed + head_is(state, gold, n0, ON_STACK)
        costs[REDUCE] = waiting
        costs[LEFT_ARC] = waiting + (
            gold.heads[s0] != n0 and (head_is(state, gold, s0, IN_BUFFER) or is_root(gold, s0))
        )
        costs[RIGHT_ARC] = passed + (
            gold.heads[n0] != s0
            and (
                head_is(state, gold, n0, ON_STACK)
                or head_is(state, gold, n0, IN_BUFFER)
                or is_root(gold, n0)
            )
        )


cdef inline bint is_root(Gold gold, int word) noexcept nogil:
    return gold.known[word] != 0 and gold.heads[word] < 0


cdef inline bint head_is(const State* state, Gold gold, int word, int place) noexcept nogil:
    cdef int head = gold.heads[word]
    return gold.known[word] != 0 and head >= 0 and state.nodes[head].place == place


cdef int orphans(const State* state, Gold gold, int word, int place) noexcept nogil:
    """How many of a word's gold dependents are in `place` and still without a head."""
    cdef int count = 0, child = gold.first_child[word]
    while child >= 0:
        if gold.known[child] and state.nodes[child].place == place and not has_head(state, child):
            count += 1
        child = gold.next_sibling[child]
    return count


cdef inline int unfinished_span(const State* state) noexcept nogil:
    """Where a span starts that the buffer has passed but that has several words on the stack."""
    cdef const Span* span
    if state.depth < 2:
        return -1
    if state.rules == NULL:
        return 0 if state.n_buffer == 0 else -1
    span = &state.spans[state.rules[S(state, 0)].span]
    while span.first > S(state, 1):
        span = &state.spans[span.parent]
    return span.first if state.n_buffer == 0 or N(state, 0) > span.last else -1


cdef int permitted(const State* state, int s0, int n0) noexcept nogil:
    """The moves after which the constraints can still be met (Nivre, Goldberg and McDonald 2014).

    Only the root of a span has arcs that leave it.
    """
    cdef const Rule* top = &state.rules[s0]
    cdef const Rule* front = &state.rules[n0]
    cdef bint top_waits = top.last_dep > s0 and not has_head(state, top.last_dep)
    cdef bint front_waits = front.first_dep < n0 and not has_head(state, front.first_dep)
    # An arc between the two makes N0 the root of each span that it does not share with S0.
    cdef bint may_link = True
    cdef const Span* span = &state.spans[front.span]
    while span.first > s0:
        may_link &= span.root in (-1, n0)
        may_link &= front.head == n0 or not span.first <= front.head <= span.last
        span = &state.spans[span.parent]
    cdef bint top_is_root = (
        span.root == s0
        or 0 <= state.nodes[s0].head < span.first
        or 0 <= state.nodes[s0].left < span.first
    )
    cdef bint may_push = not front_waits and span.root != n0
    cdef bint may_pop = not top_waits and not top_is_root
    return (
        (may_push and not 0 <= front.head < n0) << SHIFT
        | (may_link and may_push and front.head in (-1, s0)) << RIGHT_ARC
        | (may_link and may_pop and top.head in (-1, n0)) << LEFT_ARC
        | may_pop << REDUCE
    )
