"""Keeps the summed rows of the templates that have one primitive, in 16-bit fixed point.

Most templates are of this kind, and a word passes through many addresses. So a word's sum for
each address is made once, from one look-up for each of its features, and a step only adds those.
"""

cimport cython
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from .._features.expansion cimport Primitive
from .._features.index cimport combine
from .._features.tokens cimport Cell, Entry
from .._kernels.dispatch cimport kernels, prefetch

cdef enum:
    WORD_WAYS = 256  # words whose sums are kept, by their place in the sentence
    RUN = 8  # words that are summed together, so that their rows are fetched together
    PROPERTY_BITS = 7
    PROPERTY_WAYS = 1 << PROPERTY_BITS  # values that are kept of each property
    MAX_TERMS = 1 << 18
    NOBODY = -2


cdef SumCache borrow(Scorer scorer, Expansion expansion):
    """A cache for one thread and one batch. What it knows of features outlasts the batch."""
    cdef size_t i
    cdef SumCache cache = scorer.spare_caches.pop() if scorer.spare_caches else None
    if cache is None or cache.extractor is not expansion.extractor:
        cache = SumCache(expansion.extractor, scorer.width)
    cache.scorer, cache.expansion = scorer, expansion
    # Way 0 is for the word that is not there, which is the same in every batch.
    for i in range(1, cache.owners.size()):
        cache.owners[i] = NOBODY
    return cache


cdef give_back(SumCache cache):
    if cache.is_whole:
        cache.scorer.spare_caches.append(cache)
    cache.scorer = cache.expansion = None


@cython.final
@cython.no_gc
cdef class SumCache:
    """For a scorer whose weights do not change."""

    def __cinit__(self, Extractor extractor not None, size_t width):
        cdef Primitive primitive
        cdef int t
        cdef size_t i
        cdef vector[int] places = vector[int](extractor.addresses.size(), -1)
        self.extractor, self.width, self.is_whole = extractor, width, True
        for t in range(extractor.first_property):
            primitive = extractor.primitives[t]
            if self.readers.empty() or self.readers.back().namespace != primitive.field:
                self.readers.push_back(Reader(primitive.field, t, t))
            self.readers.back().end = t + 1
            if places[primitive.address] < 0:
                places[primitive.address] = self.addresses.size()
                self.addresses.push_back(primitive.address)
            self.offsets.push_back(places[primitive.address] * self.width)
        self.features = RowIndex()
        self.starts.push_back(0)
        self.dimensions.resize(self.readers.size())
        self.owners.assign(WORD_WAYS + 1, NOBODY)
        self.current_keys.resize(extractor.first_product - extractor.first_property)
        self.property_keys.resize(self.current_keys.size() * PROPERTY_WAYS)
        for i in range(self.property_keys.size()):
            self.property_keys[i] = (i + 1) % PROPERTY_WAYS  # a key that belongs in another way
        self.parts.resize(self.addresses.size() + self.current_keys.size())
        self.total.resize(self.width)
        cdef size_t of_words = self.owners.size() * self.addresses.size() * self.width
        cdef size_t of_properties = self.property_keys.size() * self.width
        self.memory = malloc((of_words + of_properties) * sizeof(int16_t) + 64)
        if self.memory == NULL:
            raise MemoryError()
        self.word_sums = <int16_t*>((<size_t>self.memory + 63) & ~<size_t>63)
        self.property_sums = self.word_sums + of_words

    def __dealloc__(self):
        free(self.memory)

    cdef int collect(self) except -1 nogil:
        """Find or make the sums for the state that the expansion has located."""
        cdef size_t i, way, width = self.width, stride = self.addresses.size() * width
        cdef int word, n = 0, offset = self.expansion.state.offset
        cdef const int* words = self.expansion.words.data()
        cdef int16_t** parts = self.parts.data()
        cdef uint64_t key
        for i in range(self.addresses.size()):
            word = words[self.addresses[i]]
            way = way_of(word)
            if self.owners[way] != (offset + word) | word >> 31:
                if self.expansion.state.n > WORD_WAYS:  # it may evict a word that is in `parts`
                    self.n_parts, n = n, 0
                    self.add_up()
                self.sum_words(word)
            parts[n] = self.word_sums + way * stride + i * width
            n += 1
        self.expansion.read_properties(self.current_keys.data())
        for i in range(self.current_keys.size()):
            key = self.current_keys[i]
            way = key + (combine(0, key >> PROPERTY_BITS) >> 64 - PROPERTY_BITS)
            way = i * PROPERTY_WAYS + way % PROPERTY_WAYS
            parts[n] = self.property_sums + way * width
            if self.property_keys[way] != key:
                self.property_keys[way] = key
                self.sum_property(self.extractor.first_property + i, key, parts[n])
            n += 1
        self.n_parts = n
        return 0

    cdef void add_up(self) noexcept nogil:
        """Sum what `collect` has found."""
        kernels.add_shorts(
            self.total.data(), self.width, self.parts.data(), self.n_parts, self.scorer.unit
        )

    cdef void add_to(self, float* out) noexcept nogil:
        """Hand over that sum."""
        cdef size_t i
        cdef float* total = self.total.data()
        for i in range(self.width):
            out[i] += total[i]
            total[i] = 0

    cdef int sum_words(self, int word) except -1 nogil:
        """Make the sums of a word and of the others in its run. Each stage fetches ahead what
        the next one reads."""
        cdef size_t i, stride = self.addresses.size() * self.width
        cdef int first = word - word % RUN if word >= 0 else -1
        cdef int end = min(first + RUN, self.expansion.state.n) if word >= 0 else 0
        if self.terms.size() + self.starts.size() > MAX_TERMS:
            self.features.clear()
            self.terms.clear()
            self.starts.resize(1)
            for i in range(self.dimensions.size()):
                self.dimensions[i].clear()
        self.is_whole, self.n_found = False, 0
        for word in range(first, end):
            i = way_of(word)
            self.owners[i] = (self.expansion.state.offset + word) | word >> 31
            self.expect_word(self.owners[i])
        for word in range(first, end):
            self.find_word(self.owners[way_of(word)], (word - first) * stride)
        cdef int16_t* sums = self.word_sums + way_of(first) * stride
        memset(sums, 0, (end - first) * stride * sizeof(int16_t))
        self.spread(sums)
        self.is_whole = True
        return 0

    cdef void expect_word(self, int word) noexcept nogil:
        """Start fetching the place of its first feature in each namespace."""
        cdef size_t r
        cdef const Cell* cell
        cdef const Entry* entries = self.expansion.tokens.entries.data()
        for r in range(self.readers.size()):
            cell = self.expansion.tokens.cell(word, self.readers[r].namespace)
            self.features.expect(name_of(&self.readers[r], entries[cell.start * (cell.n > 0)].key))

    cdef int find_word(self, int word, int offset) except -1 nogil:
        cdef size_t r
        cdef int i, n, feature
        cdef const Reader* reader
        cdef const Entry* entries = self.expansion.tokens.entries.data()
        cdef Found* found
        cdef Cell cell
        for r in range(self.readers.size()):
            reader = &self.readers[r]
            cell = self.expansion.tokens.cell(word, reader.namespace)[0]
            n = max(cell.n, -cell.n)
            if self.found.size() < self.n_found + n:
                self.found.resize(2 * (self.n_found + n))
            # A vector's dimensions always have the same rows, a matrix.
            for i in range(self.dimensions[r].size() if cell.n < 0 else n, n):
                feature = self.find_feature(reader, self.expansion.tokens.dimension_keys[i])
                self.dimensions[r].push_back(feature)
            for i in range(n):
                found = &self.found[self.n_found + i]
                if cell.n > 0:
                    feature = self.find_feature(reader, entries[cell.start + i].key)
                    found.value = entries[cell.start + i].value
                else:
                    feature = self.dimensions[r][i]
                    found.value = self.expansion.tokens.dense[cell.start + i]
                found.first, found.end = self.starts[feature], self.starts[feature + 1]
                found.offset = offset
                prefetch(self.terms.data() + found.first)
                prefetch(<const char*>(self.terms.data() + found.end) - 1)
            self.n_found += n
        return 0

    cdef int spread(self, int16_t* sums) except -1 nogil:
        cdef size_t i, n = 0
        cdef int k
        cdef Found found
        for i in range(self.n_found):
            n += self.found[i].end - self.found[i].first
        if self.queue.size() < n:
            self.queue.resize(2 * n)
        cdef const Term* terms = self.terms.data()
        cdef Term* queue = self.queue.data()
        for i in range(self.n_found):
            found = self.found[i]
            # Field by field: a whole new struct would pass through the stack, and stall.
            for k in range(found.first, found.end):
                queue.row = terms[k].row
                queue.scale = terms[k].scale * found.value
                queue.offset = terms[k].offset + found.offset
                queue += 1
        kernels.spread(sums, self.width, self.queue.data(), n)
        return 0

    cdef int find_feature(self, const Reader* reader, uint64_t key) except -1 nogil:
        """Number a feature, and the first time find its row under each of a reader's templates."""
        cdef uint64_t name = name_of(reader, key)
        cdef int t, row, feature = self.features.find(name)
        if feature >= 0:
            return feature
        for t in range(reader.first, reader.end):
            self.scorer.index.expect(combine(self.extractor.products[t].seed, key))
        for t in range(reader.first, reader.end):
            row = self.scorer.index.find(combine(self.extractor.products[t].seed, key))
            if row >= 0:
                self.terms.push_back(self.scorer.term(row, self.offsets[t]))
        self.starts.push_back(self.terms.size())
        return self.features.add(name)

    cdef void sum_property(self, int template, uint64_t key, int16_t* sums) noexcept nogil:
        cdef uint64_t seed = self.extractor.products[template].seed
        cdef int row = self.scorer.index.find(combine(seed, key))
        cdef Term term
        memset(sums, 0, self.width * sizeof(int16_t))
        if row >= 0:
            term = self.scorer.term(row, 0)
            kernels.spread(sums, self.width, &term, 1)


cdef inline uint64_t name_of(const Reader* reader, uint64_t key) noexcept nogil:
    return combine((reader.namespace + 1) * 0xD6E8FEB86659FD93ULL, key)


cdef inline size_t way_of(int word) noexcept nogil:
    return ((word & WORD_WAYS - 1) + 1) & ~(word >> 31)
