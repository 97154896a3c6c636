"""Keeps the summed rows of the templates that have one primitive, in 16-bit fixed point.

Most templates are of this kind, and a word passes through many addresses. So a word's sum for
each address is made once, from one look-up for each of its features, and a step only adds those.
"""

cimport cython
from libc.stdlib cimport free, malloc
from libc.string cimport memmove, memset

from .._features.expansion cimport Primitive
from .._index cimport Slot, combine
from .._features.tokens cimport Cell, Entry
from .._kernels.dispatch cimport kernels
from .._memory cimport prefetch

cdef enum:
    WORD_WAYS = 256  # words whose sums are kept, by their place in the sentence
    RUN = 8  # words that are summed together, so that their rows are fetched together
    PROPERTY_BITS = 8
    PROPERTY_WAYS = 1 << PROPERTY_BITS  # values that are kept of each property
    MAX_TERMS = 1 << 18
    NOBODY = -2


cdef SumCache borrow(Network network, Expansion expansion):
    """A cache for one thread and one batch. What it knows of features outlasts the batch."""
    cdef size_t i
    cdef SumCache cache = network.spare_caches.pop() if network.spare_caches else None
    if cache is None or cache.extractor is not expansion.extractor:
        cache = SumCache(expansion.extractor, network.width)
    cache.network, cache.expansion = network, expansion
    cache.to_units = 128 / network.unit
    # Sized for the worst case, so that the inner loops need no checks.
    cdef size_t widest = 0
    for i in range(cache.readers.size()):
        widest += expansion.tokens.widest[cache.readers[i].namespace]
    cache.wanted.resize(RUN * widest)
    cache.found.resize(RUN * widest)
    cache.step_terms.resize(expansion.keys.size())
    # Way 0 is for the word that is not there, which is the same in every batch.
    cdef int* owners = cache.owners.data()
    for i in range(1, WORD_WAYS + 1):
        owners[i] = NOBODY
    return cache


cdef give_back(SumCache cache):
    if cache.is_whole:
        cache.network.spare_caches.append(cache)
    cache.network = cache.expansion = None


@cython.final
@cython.no_gc
cdef class SumCache:
    """For a network whose weights do not change."""

    def __cinit__(self, Extractor extractor not None, size_t width):
        cdef Primitive primitive
        cdef int t
        cdef size_t i
        cdef vector[int] places = vector[int](extractor.addresses.size(), -1)
        self.extractor, self.width, self.is_whole = extractor, width, True
        for t in range(extractor.first_property):
            primitive = extractor.primitives[t]
            if self.readers.empty() or self.readers.back().namespace != primitive.field:
                salt = (primitive.field + 1) * 0xD6E8FEB86659FD93ULL
                self.readers.push_back(Reader(primitive.field, t, t, salt))
            self.readers.back().end = t + 1
            if places[primitive.address] < 0:
                places[primitive.address] = self.addresses.size()
                self.addresses.push_back(primitive.address)
            self.offsets.push_back(places[primitive.address] * self.width)
        self.features = RowIndex()
        self.terms.resize(1)  # unused, so that a feature's `end - 1` is always a term
        self.starts.push_back(1)
        self.dimensions.resize(self.readers.size())
        self.owners.assign(WORD_WAYS + 1, NOBODY)
        self.current_keys.resize(extractor.first_product - extractor.first_property)
        # Each way starts with a key that belongs in another.
        for i in range(self.current_keys.size() * PROPERTY_WAYS):
            self.property_keys.push_back(i % PROPERTY_WAYS == 0)
        self.parts.resize(self.addresses.size() + self.current_keys.size())
        self.stride = self.addresses.size() * width
        cdef size_t of_words = (self.owners.size() + 1) * self.stride
        cdef size_t of_properties = self.property_keys.size() * width
        self.memory = malloc((of_words + of_properties) * sizeof(int16_t) + 64)
        if self.memory == NULL:
            raise MemoryError()
        self.word_sums = <int16_t*>((<size_t>self.memory + 63) & ~<size_t>63)
        self.property_sums = self.word_sums + of_words

    def __dealloc__(self):
        free(self.memory)

    cdef int collect(self) except -1 nogil:
        """Find or make the sums for the state that the expansion has located."""
        # Local copies, since the compiler must assume that a store changes members.
        cdef size_t i, way, width = self.width, stride = self.stride
        cdef int word, offset = self.expansion.state.offset
        cdef const int* words = self.expansion.words.data()
        cdef const int* addresses = self.addresses.data()
        cdef const int* owners = self.owners.data()
        cdef int16_t** parts = self.parts.data()
        cdef int16_t* sums = self.word_sums
        for i in range(self.addresses.size()):
            word = words[addresses[i]]
            way = way_of(word)
            if owners[way] != (offset + word) | word >> 31:
                if self.expansion.state.n > WORD_WAYS:
                    self.set_aside(i)
                self.sum_words(word)
            parts[i] = sums + way * stride
            sums += width

        cdef uint64_t* keys = self.current_keys.data()
        cdef uint64_t* known = self.property_keys.data()
        self.expansion.read_properties(keys)
        parts += self.addresses.size()
        sums = self.property_sums
        for i in range(self.current_keys.size()):
            # Fibonacci hashing: small numbers, such as those of labels, never share a way.
            way = i * PROPERTY_WAYS + (keys[i] * 0x9E3779B97F4A7C15ULL >> 64 - PROPERTY_BITS)
            parts[i] = sums + way * width
            if known[way] != keys[i]:
                known[way] = keys[i]
                self.sum_property(self.extractor.first_property + i, keys[i], parts[i])
        return 0

    cdef void set_aside(self, size_t n_parts) noexcept nogil:
        """Copy the sums found so far out of the ways, where other words may replace them."""
        cdef size_t i
        cdef int16_t* spare = self.word_sums + self.owners.size() * self.stride
        for i in range(n_parts):
            memmove(spare + i * self.width, self.parts[i], self.width * sizeof(int16_t))
            self.parts[i] = spare + i * self.width

    cdef void add_up(self, Activations* step) noexcept nogil:
        """Sum what `collect` has found and the rows of the step's own features."""
        cdef Term* terms = self.step_terms.data()
        cdef int i, n = 0
        for i in range(step.n):
            if step.rows[i] >= 0:
                set_term(&terms[n], self, step.rows[i], step.values[i], 0)
                n += 1
        kernels.add_up(
            step.total, self.width, self.parts.data(), self.parts.size(), terms, n,
            self.network.unit,
        )

    cdef int sum_words(self, int word) except -1 nogil:
        """Make the sums of a word and of the others in its run. Each stage fetches ahead what
        the next one reads."""
        cdef size_t i
        cdef int first = word - word % RUN if word >= 0 else -1
        cdef int end = min(first + RUN, self.expansion.state.n) if word >= 0 else 0
        if self.terms.size() + self.starts.size() > MAX_TERMS:
            self.features.clear()
            self.terms.resize(1)
            self.starts.resize(1)
            for i in range(self.dimensions.size()):
                self.dimensions[i].clear()
        self.is_whole, self.n_wanted = False, 0
        for word in range(first, end):
            i = way_of(word)
            self.owners[i] = (self.expansion.state.offset + word) | word >> 31
            self.read_word(self.owners[i], (word - first) * self.stride)
        self.find_wanted()
        cdef int16_t* sums = self.word_sums + way_of(first) * self.stride
        memset(sums, 0, (end - first) * self.stride * sizeof(int16_t))
        kernels.spread(sums, self.width, self.terms.data(), self.found.data(), self.n_wanted)
        self.is_whole = True
        return 0

    cdef void read_word(self, int word, int offset) noexcept nogil:
        """Append its features to those that are wanted, and start fetching their places."""
        cdef const Cell* cells = self.expansion.tokens.cell(word, 0)
        cdef const Entry* entries = self.expansion.tokens.entries.data()
        cdef const Slot* slots = self.features.slots.data()
        cdef int shift = self.features.shift
        cdef Wanted* wanted = self.wanted.data() + self.n_wanted
        cdef TermRun* found = self.found.data() + self.n_wanted
        cdef const Reader* reader = self.readers.data()
        cdef Py_ssize_t r, i
        cdef Cell cell
        for r in range(<Py_ssize_t>self.readers.size()):
            cell = cells[reader[r].namespace]
            for i in range(cell.start, cell.start + cell.n):
                wanted.name = name_of(&reader[r], entries[i].key)
                wanted.key, wanted.reader = entries[i].key, r
                found.value, found.offset = entries[i].value, offset
                prefetch(slots + (wanted.name >> shift))
                wanted += 1
                found += 1
            for i in range(-cell.n):
                wanted.key, wanted.reader = i, ~r
                found.value, found.offset = self.expansion.tokens.dense[cell.start + i], offset
                wanted += 1
                found += 1
        self.n_wanted = wanted - self.wanted.data()

    cdef int find_wanted(self) except -1 nogil:
        """Find the terms of each, and start fetching them."""
        cdef const Wanted* wanted = self.wanted.data()
        cdef TermRun* found = self.found.data()
        cdef Py_ssize_t i, feature
        for i in range(self.n_wanted):
            if wanted[i].reader < 0:
                feature = self.find_dimension(~wanted[i].reader, wanted[i].key)
            else:
                feature = self.features.find(wanted[i].name)
                if feature < 0:
                    feature = self.add_feature(&self.readers[wanted[i].reader], wanted[i].key)
            found[i].first, found[i].end = self.starts[feature], self.starts[feature + 1]
            prefetch(self.terms.data() + found[i].first)
            prefetch(self.terms.data() + found[i].end - 1)
        return 0

    cdef int find_dimension(self, int r, size_t dimension) except -1 nogil:
        """A vector's dimensions always have the same rows, a matrix. They come in order."""
        cdef uint64_t key
        cdef int feature
        if dimension == self.dimensions[r].size():
            key = self.expansion.tokens.dimension_keys[dimension]
            feature = self.features.find(name_of(&self.readers[r], key))
            if feature < 0:
                feature = self.add_feature(&self.readers[r], key)
            self.dimensions[r].push_back(feature)
        return self.dimensions[r][dimension]

    cdef int add_feature(self, const Reader* reader, uint64_t key) except -1 nogil:
        """Find a new feature's row under each of a reader's templates, and return its number."""
        cdef int t, row
        cdef Term term
        for t in range(reader.first, reader.end):
            self.network.index.expect(combine(self.extractor.products[t].seed, key))
        for t in range(reader.first, reader.end):
            row = self.network.index.find(combine(self.extractor.products[t].seed, key))
            if row >= 0:
                set_term(&term, self, row, 1, self.offsets[t])
                self.terms.push_back(term)
        self.starts.push_back(self.terms.size())
        return self.features.add(name_of(reader, key))

    cdef void sum_property(self, int template, uint64_t key, int16_t* sums) noexcept nogil:
        cdef uint64_t seed = self.extractor.products[template].seed
        cdef int row = self.network.index.find(combine(seed, key))
        cdef Term term
        cdef TermRun feature = TermRun(0, 1, 1, 0)
        memset(sums, 0, self.width * sizeof(int16_t))
        if row >= 0:
            set_term(&term, self, row, 1, 0)
            kernels.spread(sums, self.width, &term, &feature, 1)


cdef inline void set_term(
    Term* term, SumCache cache, size_t row, float value, int offset
) noexcept nogil:
    """Field by field: a whole new struct would pass through the stack, and stall."""
    term.row = cache.network.bytes + row * cache.width
    prefetch(term.row)
    prefetch(term.row + cache.width - 1)
    term.scale = cache.network.byte_scales[row] * (value * cache.to_units)
    term.offset = offset


cdef inline uint64_t name_of(const Reader* reader, uint64_t key) noexcept nogil:
    return combine(reader.salt, key)


cdef inline size_t way_of(int word) noexcept nogil:
    return ((word & WORD_WAYS - 1) + 1) & ~(word >> 31)
