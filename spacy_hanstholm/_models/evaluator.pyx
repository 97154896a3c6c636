"""From a state to scores: expands the templates, finds their rows and has a network sum them."""

cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from .._features.expansion cimport Extractor
from .._index cimport Slot, probe
from .._features.tokens cimport Tokens
from .._memory cimport prefetch
from .sums cimport borrow, give_back

cdef uint64_t BIAS = 0xB1A5B1A5B1A5B1A5ULL


@cython.final
@cython.no_gc
cdef class Evaluator:
    """One thread's view of one batch through one network."""

    def __cinit__(self, Extractor extractor, Network network not None, Tokens tokens):
        self.network = network
        self.expansion = Expansion(extractor, tokens)
        if network.unit > 0:
            self.cache = borrow(network, self.expansion)
        cdef size_t capacity = self.expansion.keys.size()
        self.rows.resize(capacity)
        self.pointers.resize(capacity)
        self.factors.resize(self.pointers.size())
        self.block_rows.resize(extractor.products.size())
        self.memory.resize(2 * network.width + 16)
        cdef float* aligned = <float*>((<size_t>self.memory.data() + 63) & ~<size_t>63)
        self.step = Activations(
            0, self.expansion.keys.data(), self.expansion.values.data(), self.rows.data(),
            self.pointers.data(), self.factors.data(), aligned, aligned + network.width,
        )

    def __dealloc__(self):
        if self.cache is not None:
            give_back(self.cache)

    cdef int forward(self, const State* state) except -1 nogil:
        """Prepare to `score` a state, by the shortest way."""
        if self.cache is None:
            return self.forward_to_learn(state, False)
        self.expansion.locate(state)
        self.expansion.expand(
            self.expansion.extractor.first_product, self.expansion.extractor.products.size()
        )
        # The cache's sums are found while the slots come from memory.
        self.expect_rows()
        self.cache.collect()
        self.cache.add_up(&self.step)
        self.network.activate(&self.step)
        return 0

    cdef int forward_to_learn(self, const State* state, bint with_dropout) except -1 nogil:
        """Prepare to `score` a state and to `learn` from it."""
        self.expansion.locate(state)
        self.expansion.expand(0, self.expansion.extractor.products.size())
        self.expect_rows()
        self.find_rows()
        if with_dropout:
            self.network.drop_features(&self.step)
        cdef int n = self.network.gather(&self.step, 0, self.step.n, 0)
        self.network.add_up(&self.step, 0, n, self.step.total)
        self.network.activate(&self.step)
        if with_dropout:
            self.network.drop_units(&self.step)
        return 0

    cdef void expect_rows(self) noexcept nogil:
        """Add the feature that is always on, and start fetching what `find_rows` will need."""
        cdef int i, n = self.expansion.n + 1, shift = self.network.index.shift
        cdef uint64_t* keys = self.step.keys
        cdef const Slot* slots = self.network.index.slots.data()
        keys[n - 1], self.step.values[n - 1] = BIAS, 1
        self.step.n = n
        if self.expansion.n_blocks == 0:
            for i in range(n):
                prefetch(&slots[keys[i] >> shift])

    cdef int find_rows(self) except -1 nogil:
        cdef int b, i, end, first = 0, shift = self.network.index.shift
        cdef const uint64_t* keys = self.step.keys
        cdef int* rows = self.step.rows
        cdef const Slot* slots = self.network.index.slots.data()
        cdef const Block* block
        for b in range(self.expansion.n_blocks + 1):
            block = &self.expansion.blocks[b] if b < self.expansion.n_blocks else NULL
            end = block.start if block != NULL else self.step.n
            for i in range(first, end):
                rows[i] = probe(slots, shift, keys[i])
            if block != NULL:
                self.expansion.name_block(block)
                self.find_block(block)
                first = end + block.n
        return 0

    cdef int find_block(self, const Block* block) except -1 nogil:
        """A vector's dimensions always have the same rows, a matrix: look them up once a batch."""
        cdef vector[int]* rows = &self.block_rows[block.template]
        cdef int i
        if rows.size() < <size_t>block.n:
            rows.resize(block.n, -1)
        for i in range(block.n):
            if rows.data()[i] < 0:  # a learner may have added it since
                rows.data()[i] = self.network.index.find(self.step.keys[block.start + i])
        memcpy(&self.rows[block.start], rows.data(), block.n * sizeof(int))
        return 0

    cdef int learn(self, const int* ids, const float* gradient, int n) except -1 nogil:
        cdef int b
        cdef const Block* block
        self.network.learn(&self.step, ids, gradient, n)
        for b in range(self.expansion.n_blocks):
            block = &self.expansion.blocks[b]
            if <size_t>(block.source + block.n) <= self.network.d_dense.size():
                self.network.trace(&self.step, block.start, block.n, block.source)
        return 0

    cdef tuple blame(self, const State* state, const int* ids, const float* signs, int n):
        """The signed sum of some outputs, and how much of it would go with each feature."""
        cdef int i, k, width = self.network.width
        cdef vector[float] scores = vector[float](n + 1), whole = vector[float](width)
        self.forward_to_learn(state, False)
        memcpy(whole.data(), self.step.total, width * sizeof(float))
        margins = []
        for i in range(-1, self.step.n - 1):
            self.network.add_up(
                &self.step, 0, self.network.gather(&self.step, max(i, 0), i + 1, 0), self.step.total
            )
            for k in range(width):
                self.step.total[k] = whole[k] - self.step.total[k]
            self.network.activate(&self.step)
            self.score(ids, n, scores.data())
            margins.append(sum([signs[k] * scores[k] for k in range(n)]))
        return margins[0], [margins[0] - margin for margin in margins[1:]]
