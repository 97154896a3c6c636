"""From a state to scores: expands the templates, finds their rows and has a scorer sum them."""

cimport cython
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from .._features.expansion cimport Extractor, Group
from .._features.index cimport Slot, probe
from .._features.tokens cimport Tokens
from .._kernels.dispatch cimport kernels, prefetch

cdef enum:
    WAYS = 16  # cached sums per group of templates

cdef uint64_t BIAS = 0xB1A5B1A5B1A5B1A5ULL


@cython.final
cdef class Guide:
    """One thread's view of one batch through one scorer.

    A word stays at an address for several steps and comes back to it. So `look` keeps the summed
    rows of each group of templates that is fixed by one word, or by the buffer.
    """

    def __cinit__(self, Extractor extractor, Scorer scorer not None, Tokens tokens):
        self.scorer = scorer
        self.expansion = Expansion(extractor, tokens)
        cdef size_t capacity = self.expansion.keys.size(), n_groups = extractor.groups.size()
        self.rows.resize(capacity)
        self.pointers.resize(max(capacity, <size_t>scorer.width + 1))
        self.factors.resize(self.pointers.size())
        self.signatures.resize(n_groups * WAYS)
        self.parts.resize(n_groups + 1)
        self.ones.assign(n_groups + 1, 1)
        self.misses.resize(n_groups + 1)
        self.block_rows.resize(extractor.products.size())
        self.memory = malloc((n_groups * WAYS + 3) * scorer.width * sizeof(float) + 64)
        if self.memory == NULL:
            raise MemoryError()
        cdef float* aligned = <float*>((<size_t>self.memory + 63) & ~<size_t>63)
        self.sums = aligned + 2 * scorer.width
        self.step = Step(
            0, self.expansion.keys.data(), self.expansion.values.data(), self.rows.data(),
            self.pointers.data(), self.factors.data(), aligned, aligned + scorer.width,
        )

    def __dealloc__(self):
        free(self.memory)

    cdef void forget(self) noexcept nogil:
        """Empty the caches after the weights have changed."""
        cdef size_t i
        for i in range(self.signatures.size()):
            self.signatures[i] = 0
        for i in range(self.block_rows.size()):
            self.block_rows[i].clear()

    cdef int look(self, const State* state) except -1 nogil:
        """Prepare to `score` a state. If the weights have changed, `forget` first."""
        cdef size_t g, slot, width = self.scorer.width
        cdef int i, n_parts = 0, n_misses = 0, first = 0
        cdef uint64_t signature
        cdef const Group* group
        cdef const Group* uncached = NULL
        self.expansion.locate(state)
        for g in range(self.expansion.extractor.groups.size()):
            group = &self.expansion.extractor.groups[g]
            if group.first_anchor == group.end_anchor:
                uncached = group
                continue
            signature = self.expansion.signature(group)
            slot = g * WAYS + signature % WAYS
            self.parts[n_parts] = self.sums + (slot + 1) * width
            if self.signatures[slot] != signature:
                self.signatures[slot] = signature
                self.expansion.expand(group.first, group.end)
                self.misses[n_misses] = Miss(self.expansion.n, <float*>self.parts[n_parts])
                n_misses += 1
            n_parts += 1
        if uncached != NULL:
            self.expansion.expand(uncached.first, uncached.end)
        self.find_rows(False)
        self.misses[n_misses] = Miss(self.step.n, self.sums)
        self.parts[n_parts] = self.sums
        # All rows are on their way from memory before the first is added.
        for i in range(n_misses + 1):
            first, self.misses[i].end = self.misses[i].end, self.scorer.gather(
                &self.step, first, self.misses[i].end, self.misses[i - 1].end if i else 0
            )
        first = 0
        for i in range(n_misses + 1):
            self.scorer.add_up(&self.step, first, self.misses[i].end, self.misses[i].sum)
            first = self.misses[i].end
        kernels.sum_floats(self.step.total, width, self.parts.data(), self.ones.data(), n_parts + 1)
        self.scorer.activate(&self.step)
        return 0

    cdef int study(self, const State* state, bint with_dropout) except -1 nogil:
        """Prepare to `score` a state and to `learn` from it. Nothing is cached."""
        self.expansion.locate(state)
        self.expansion.expand(0, self.expansion.extractor.products.size())
        self.find_rows(True)
        if with_dropout:
            self.scorer.drop_features(&self.step)
        cdef int n = self.scorer.gather(&self.step, 0, self.step.n, 0)
        self.scorer.add_up(&self.step, 0, n, self.step.total)
        self.scorer.activate(&self.step)
        if with_dropout:
            self.scorer.drop_units(&self.step)
        return 0

    cdef int find_rows(self, bint name_blocks) except -1 nogil:
        """Add the feature that is always on, and look all features up."""
        cdef int b, i, end, first = 0, n = self.expansion.n + 1
        cdef uint64_t* keys = self.step.keys
        cdef int* rows = self.step.rows
        cdef const Slot* slots = self.scorer.index.slots.data()
        cdef int shift = self.scorer.index.shift
        cdef const Block* block
        keys[n - 1], self.step.values[n - 1] = BIAS, 1
        self.step.n = n
        for b in range(self.expansion.n_blocks + 1):
            block = &self.expansion.blocks[b] if b < self.expansion.n_blocks else NULL
            end = block.start if block != NULL else n
            for i in range(first, end):
                prefetch(&slots[keys[i] >> shift])
            for i in range(first, end):
                rows[i] = probe(slots, shift, keys[i])
            if block != NULL:
                if name_blocks:
                    self.expansion.name_block(block)
                self.find_block(block)
                first = end + block.n
        return 0

    cdef int find_block(self, const Block* block) except -1 nogil:
        """A vector's dimensions always have the same rows, a matrix: look them up once a batch."""
        cdef vector[int]* rows = &self.block_rows[block.template]
        cdef int i
        if rows.size() < <size_t>block.n:
            self.expansion.name_block(block)
            for i in range(rows.size(), block.n):
                rows.push_back(self.scorer.index.find(self.step.keys[block.start + i]))
        memcpy(&self.rows[block.start], rows.data(), block.n * sizeof(int))
        return 0

    cdef tuple blame(self, const State* state, const int* ids, const float* signs, int n):
        """The signed sum of some outputs, and how much of it would go with each feature."""
        cdef int i, k, width = self.scorer.width
        cdef vector[float] scores = vector[float](n + 1), whole = vector[float](width)
        self.study(state, False)
        memcpy(whole.data(), self.step.total, width * sizeof(float))
        margins = []
        for i in range(-1, self.step.n - 1):
            self.scorer.add_up(
                &self.step, 0, self.scorer.gather(&self.step, max(i, 0), i + 1, 0), self.step.total
            )
            for k in range(width):
                self.step.total[k] = whole[k] - self.step.total[k]
            self.scorer.activate(&self.step)
            self.score(ids, n, scores.data())
            margins.append(sum([signs[k] * scores[k] for k in range(n)]))
        return margins[0], [margins[0] - margin for margin in margins[1:]]
