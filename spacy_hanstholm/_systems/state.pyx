"""Memory for parser states, reused from sentence to sentence."""

cimport cython
from libc.string cimport memcpy


@cython.final
cdef class StatePool:
    cdef State* start(self, int count, int offset, int n) except NULL nogil:
        """`count` states for a sentence of n words. The first is the initial configuration."""
        cdef int i
        cdef State* state
        if self.states.size() < <size_t>count:
            self.states.resize(count)
        if self.nodes.size() < <size_t>count * (n + 1):
            self.nodes.resize(<size_t>count * (n + 1))
            self.words.resize(2 * self.nodes.size())
        for i in range(count):
            state = &self.states[i]
            state.nodes = &self.nodes[<size_t>i * (n + 1) + 1]
            state.stack = &self.words[<size_t>i * 2 * n]
            state.buffer = state.stack + n
        state = &self.states[0]
        state[0] = State(
            n, offset, state.nodes, state.stack, state.buffer, 0, n, -1, 0, 0, NULL, NULL
        )
        for i in range(-1, n):
            state.nodes[i] = Node(-1, -1, -1, -1, -1, -1, 0, 0, 0, 0, IN_BUFFER, i)
        for i in range(n):
            state.buffer[i] = n - 1 - i
        return state


cdef void copy_state(State* target, const State* source) noexcept nogil:
    cdef State memory = target[0]
    target[0] = source[0]
    target.nodes, target.stack, target.buffer = memory.nodes, memory.stack, memory.buffer
    memcpy(target.nodes - 1, source.nodes - 1, (source.n + 1) * sizeof(Node))
    # Covington's system keeps words above the top of the stack.
    memcpy(target.stack, source.stack, (source.n - source.n_buffer) * sizeof(int))
    memcpy(target.buffer, source.buffer, source.n_buffer * sizeof(int))


cdef void write_tree(const State* state, int32_t* rows) noexcept nogil:
    """One (head, label) row per word."""
    cdef int word
    for word in range(state.n):
        rows[2 * word] = state.nodes[word].head
        rows[2 * word + 1] = state.nodes[word].label
