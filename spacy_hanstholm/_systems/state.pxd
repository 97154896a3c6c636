# The parser's configuration: a stack, a buffer, and the arcs built so far.
# Words count from 0 within the sentence; -1 is "no such word", and nodes[-1] is its empty node.

cimport cython
from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from .._index cimport combine


cdef enum Place:
    IN_BUFFER
    ON_STACK
    DONE


cdef struct Node:
    int head
    int label
    int left     # the leftmost dependent, and the next one in
    int left2
    int right
    int right2
    int lval     # how many dependents on each side
    int rval
    uint64_t lset  # their labels, one bit each; past 64 labels, rare ones share a bit
    uint64_t rset
    int place
    int link     # for the transition system's own use


# What the caller requires of one word. Every word has a smallest span: the sentence at least.
cdef struct Rule:
    int head       # -1 for any, or the word itself for the root
    int label      # -1 for any
    int first_dep  # the outermost required dependents, or the word itself
    int last_dep
    int span


cdef struct Span:
    int first
    int last
    int root    # the word that must be its root, or -1
    int parent  # the next larger span, or -1


cdef struct State:
    int n
    int offset  # the number of word 0 in the batch
    Node* nodes
    int* stack
    int* buffer  # back to front, so that words can be put back
    int depth
    int n_buffer
    int unshifted  # the word that a repair has put back, and where the span under repair starts
    int floor
    uint64_t arcs  # a hash of all arcs
    const Rule* rules  # NULL without constraints
    const Span* spans


@cython.final
cdef class StatePool:
    cdef vector[State] states
    cdef vector[Node] nodes
    cdef vector[int] words

    cdef State* start(self, int count, int offset, int n) except NULL nogil


cdef void copy_state(State* target, const State* source) noexcept nogil
cdef void write_tree(const State* state, int32_t* rows) noexcept nogil


cdef inline int from_top(const int* words, int place) noexcept nogil:
    """The word at a place, or -1 at a negative one. With no branch, which would mispredict."""
    return words[place & ~(place >> 31)] | place >> 31


cdef inline int S(const State* state, int i) noexcept nogil:
    return from_top(state.stack, state.depth - 1 - i)


cdef inline int N(const State* state, int i) noexcept nogil:
    return from_top(state.buffer, state.n_buffer - 1 - i)


cdef inline bint has_head(const State* state, int word) noexcept nogil:
    return state.nodes[word].head >= 0


cdef inline int pop(State* state) noexcept nogil:
    state.depth -= 1
    state.nodes[state.stack[state.depth]].place = DONE
    return state.stack[state.depth]


cdef inline void push(State* state, int word) noexcept nogil:
    state.stack[state.depth] = word
    state.nodes[word].place = ON_STACK
    state.depth += 1


cdef inline int take(State* state) noexcept nogil:
    """Remove the front of the buffer."""
    state.n_buffer -= 1
    state.nodes[state.buffer[state.n_buffer]].place = DONE
    return state.buffer[state.n_buffer]


cdef inline void put_back(State* state, int word) noexcept nogil:
    state.buffer[state.n_buffer] = word
    state.nodes[word].place = IN_BUFFER
    state.n_buffer += 1


cdef inline void add_arc(State* state, int head, int dependent, int label) noexcept nogil:
    cdef Node* node = &state.nodes[head]
    state.nodes[dependent].head = head
    state.nodes[dependent].label = label
    state.arcs += combine(combine(dependent + 1, head), label)
    if dependent < head:
        node.lval += 1
        node.lset |= <uint64_t>1 << (label & 63)
        if node.left < 0 or dependent < node.left:
            node.left2 = node.left
            node.left = dependent
        elif node.left2 < 0 or dependent < node.left2:
            node.left2 = dependent
    else:
        node.rval += 1
        node.rset |= <uint64_t>1 << (label & 63)
        if dependent > node.right:
            node.right2 = node.right
            node.right = dependent
        elif dependent > node.right2:
            node.right2 = dependent
