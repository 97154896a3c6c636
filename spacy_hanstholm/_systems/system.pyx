"""The interface of a transition system, and what its callers hand to it."""

cimport cython

from .state cimport N, Rule, S, Span

ARC_MOVES = (LEFT_ARC, RIGHT_ARC)


cdef class TransitionSystem:
    """Subclasses hold no state, so one instance serves all threads."""

    cdef int valid(self, const State* state) noexcept nogil:
        """The valid moves, one bit each. None in a terminal configuration."""
        return 0

    cdef void apply(self, State* state, int move, int label) noexcept nogil:
        pass

    cdef void costs(self, const State* state, Gold gold, int* costs) noexcept nogil:
        """The oracle: the cheapest valid moves are right. Off the path, only if `dynamic`."""

    cdef int prepare(self, Gold gold) except -1 nogil:
        """Work out what the oracle needs to know about a tree."""
        return 0

    cdef void finish(self, State* state) noexcept nogil:
        """Make a terminal configuration one tree, if the moves alone do not."""

    def move_name(self, int move):
        return {
            SHIFT: "SHIFT", LEFT_ARC: "LEFT-ARC", RIGHT_ARC: "RIGHT-ARC", UNSHIFT: "UNSHIFT"
        }.get(move, self.own_move)


@cython.final
cdef class Gold:
    cdef int load(self, const int32_t* rows, int n) except -1 nogil:
        """Read one (head, label, known) row per word."""
        cdef int word, head
        self.heads.resize(n)
        self.labels.resize(n)
        self.known.resize(n)
        self.n_children.assign(n, 0)
        self.first_child.assign(n, -1)
        self.next_sibling.assign(n, -1)
        for word in range(n - 1, -1, -1):
            head = rows[3 * word]
            if not -1 <= head < n or head == word:
                with gil:
                    raise IndexError("a gold head is outside its sentence")
            self.heads[word] = head
            self.labels[word] = rows[3 * word + 1]
            self.known[word] = rows[3 * word + 2]
            if head >= 0:
                self.n_children[head] += 1
                self.next_sibling[word] = self.first_child[head]
                self.first_child[head] = word
        return 0


@cython.final
cdef class Constraints:
    """One sentence's Rules and Spans, as `constraints.compile_constraints` makes them."""

    def __cinit__(self, rules, spans):
        self.rules = rules
        self.spans = spans

    cdef int impose(self, State* state) except -1:
        if self.rules.shape[0] != state.n:
            raise IndexError("the constraints are for another sentence")
        state.rules = <const Rule*>&self.rules[0, 0]
        state.spans = <const Span*>&self.spans[0, 0]
        return 0


@cython.final
cdef class Configuration:
    """A state that Python can move through, one checked move at a time."""

    def __cinit__(
        self, TransitionSystem system not None, int n, int offset=0, Constraints constraints=None
    ):
        if n < 1 or offset < 0:
            raise IndexError("no such words")
        self.system = system
        self.constraints = constraints
        self.pool = StatePool()
        self.state = self.pool.start(1, offset, n)
        if constraints is not None:
            constraints.impose(self.state)

    def valid(self):
        cdef int valid = self.system.valid(self.state)
        return [move for move in range(UNSHIFT + 1) if valid >> move & 1]

    def apply(self, int move, int label=0):
        if move not in self.valid():
            raise ValueError("not a valid move")
        self.system.apply(self.state, move, label)
        if not self.system.valid(self.state):
            self.system.finish(self.state)

    @property
    def stack(self):
        """Top first."""
        return [S(self.state, i) for i in range(self.state.depth)]

    @property
    def buffer(self):
        return [N(self.state, i) for i in range(self.state.n_buffer)]


cdef int check_span(int first, int end, int n_words) except -1:
    if not 0 <= first < end <= n_words:
        raise IndexError("no such words")
    return 0


cdef int check_rows(
    const int32_t[:, ::1] spans, int n_words, Py_ssize_t n_rows, bint are_whole
) except -1:
    """Check the sentences of a batch, and the shape of an array that goes with its words."""
    cdef Py_ssize_t i
    for i in range(spans.shape[0]):
        check_span(spans[i, 0], spans[i, 1], n_words)
    if n_rows != n_words or not are_whole:
        raise IndexError("not one row per word")
    return 0
