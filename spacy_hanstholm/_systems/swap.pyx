"""Arc-standard with SWAP (Nivre 2009), and the lazy oracle of Nivre, Kuhlmann and Hall (2009).

It builds any tree in which no two words more than WINDOW apart have to change places.
"""

from libcpp.vector cimport vector

from .arc_standard cimport ArcStandard
from .state cimport N, S, State, pop, put_back, take
from .system cimport Gold, OWN_MOVE, SHIFT, WINDOW

cdef enum:
    SWAP = OWN_MOVE


cdef class Swap(ArcStandard):
    def __cinit__(self):
        self.own_move = "SWAP"
        self.projective = False

    cdef int valid(self, const State* state) noexcept nogil:
        cdef bint may_swap = state.depth > 0 and 0 < N(state, 0) - S(state, 0) <= WINDOW
        return ArcStandard.valid(self, state) | may_swap << SWAP

    cdef void apply(self, State* state, int move, int label) noexcept nogil:
        cdef int front
        if move == SWAP:
            front = take(state)
            put_back(state, pop(state))
            put_back(state, front)
        else:
            ArcStandard.apply(self, state, move, label)

    cdef int oracle(self, const State* state, Gold gold) noexcept nogil:
        cdef int move = ArcStandard.oracle(self, state, gold), n0 = N(state, 0), n1 = N(state, 1)
        if move != SHIFT or gold.order[S(state, 0)] < gold.order[n0]:
            return move
        # Lazy: finish N0's projective component first, and swap past all of it at once.
        return SHIFT if n1 >= 0 and gold.component[n0] == gold.component[n1] else <int>SWAP

    cdef int prepare(self, Gold gold) except -1 nogil:
        find_projective_order(gold)
        find_components(gold)
        return 0


cdef int find_projective_order(Gold gold) except -1 nogil:
    """Number the words by an inorder walk of the tree."""
    cdef int word, child, count = 0, n = gold.heads.size()
    cdef vector[int] path, next_child = gold.first_child
    gold.order.assign(n, -1)
    for word in range(n):
        if gold.heads[word] < 0:
            path.push_back(word)
    while not path.empty():
        word = path.back()
        child = next_child[word]
        if gold.order[word] < 0 and not 0 <= child < word:
            gold.order[word] = count
            count += 1
        if child < 0:
            path.pop_back()
        else:
            next_child[word] = gold.next_sibling[child]
            path.push_back(child)
    return 0


cdef int find_components(Gold gold) except -1 nogil:
    """The maximal projective components: what the oracle builds without any swap."""
    cdef int word, top, front, end, n = gold.heads.size()
    cdef vector[int] stack, starts, missing = gold.n_children
    for word in range(n):
        front = word
        starts.push_back(word)
        while not stack.empty():
            top = stack.back()
            if gold.heads[front] == top and missing[front] == 0:
                front = top
            elif gold.heads[top] != front or missing[top] > 0:
                break
            missing[front] -= 1
            stack.pop_back()
            starts.pop_back()
        stack.push_back(front)
    gold.component.resize(n)
    end = n
    while not starts.empty():
        for word in range(starts.back(), end):
            gold.component[word] = starts.back()
        end = starts.back()
        starts.pop_back()
    return 0
