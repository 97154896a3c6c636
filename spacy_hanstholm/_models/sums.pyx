"""Keeps the summed rows of the templates that have one primitive, in 16-bit fixed point.

Most templates are of this kind, and a word passes through many addresses. So a word's sum for
each address is made once, from one look-up for each of its features, and a step only adds those.
Words that often come with the same features keep their sums from one batch to the next.
"""

cimport cython
from libc.stdint cimport int8_t, uint32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memmove, memset

from .._features.expansion cimport Primitive
from .._index cimport Slot, combine, probe
from .._features.tokens cimport Cell, Entry
from .._kernels.dispatch cimport TERMS_AHEAD, kernels
from .._memory cimport prefetch, prefetch_all
from .word_cache cimport admit, count_buckets, expect, find, is_worth_asking, memory_for, set_up

cdef extern from *:
    bint unlikely(bint) nogil  # Cython's own macro

cdef enum:
    WORD_WAYS = 256  # words whose sums are kept, by their place in the sentence; -1 has the last
    RUN = 16  # words that are summed together, so that their rows are fetched together
    PROPERTY_BITS = 8
    PROPERTY_WAYS = 1 << PROPERTY_BITS  # values that are kept of each property
    MAX_TERMS = 1 << 18
    FREQUENT_BYTES = 8 << 20  # for the sums of frequent words; untouched until they come
    NOBODY = -2
    NAMELESS = 0  # a word that is not looked up, such as one with a vector, which is long to hash


# What turns a row's number into a Term.
cdef struct Rows:
    const int8_t* bytes
    const float* scales
    size_t width
    float to_units


cdef SumCache borrow(Network network, Expansion expansion):
    """A cache for one thread and one batch. What it knows of features outlasts the batch."""
    cdef size_t i
    cdef SumCache cache = network.spare_caches.pop() if network.spare_caches else None
    if cache is None or cache.extractor is not expansion.extractor or cache.variant != kernels:
        cache = SumCache(expansion.extractor, network.width)
    cache.network, cache.expansion = network, expansion
    cache.to_units = 128 / network.unit
    # Sized for the worst case, so that the inner loops need no checks.
    cdef size_t widest = 0
    for i in range(cache.readers.size()):
        widest += expansion.tokens.widest[cache.readers[i].namespace]
    cache.wanted.resize(RUN * widest)
    cache.step_terms.resize(expansion.keys.size())
    cache.offset = -1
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
        self.variant = kernels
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
        self.ways.assign(WORD_WAYS, Way(NOBODY, NULL, NULL))
        self.current_keys.resize(extractor.first_product - extractor.first_property)
        # Each way starts with a key that belongs in another.
        for i in range(self.current_keys.size() * PROPERTY_WAYS):
            self.property_ways.push_back(PropertyWay(i % PROPERTY_WAYS == 0, NULL))
        self.parts.resize(self.addresses.size() + self.current_keys.size())
        self.stride = self.addresses.size() * width
        cdef size_t of_words = (self.ways.size() + 1) * self.stride
        cdef size_t of_properties = self.property_ways.size() * width
        cdef size_t n_buckets = count_buckets(FREQUENT_BYTES, self.stride)
        cdef size_t size = (of_words + of_properties) * sizeof(int16_t)
        self.memory = malloc(size + memory_for(n_buckets, self.stride) + 64)
        if self.memory == NULL:
            raise MemoryError()
        self.word_sums = <int16_t*>((<size_t>self.memory + 63) & ~<size_t>63)
        self.property_room = self.word_sums + of_words
        set_up(&self.word_cache, self.property_room + of_properties, n_buckets)

    def __dealloc__(self):
        free(self.memory)

    cdef int collect(self) except -1 nogil:
        """Find or make the sums for the state that the expansion has located."""
        cdef const State* state = self.expansion.state
        if state.offset != self.offset or state.n != self.n_words:
            self.start_sentence(state)
        # Local copies, since the compiler must assume that a store changes members.
        cdef size_t i, way, width = self.width
        cdef size_t n_addresses = self.addresses.size(), n_properties = self.current_keys.size()
        cdef int word
        cdef const int* words = self.expansion.words.data()
        cdef const int* addresses = self.addresses.data()
        cdef const Way* ways = self.ways.data()
        cdef int16_t** parts = self.parts.data()
        for i in range(n_addresses):
            word = words[addresses[i]]
            if unlikely(ways[way_of(word)].owner != word):
                if state.n >= WORD_WAYS:
                    self.set_aside(i)
                self.sum_words(word)
            parts[i] = ways[way_of(word)].sums + i * width

        cdef uint64_t key
        cdef uint64_t* keys = self.current_keys.data()
        cdef PropertyWay* known = self.property_ways.data()
        self.expansion.read_properties(keys)
        parts += n_addresses
        for i in range(n_properties):
            key = keys[i]
            # Fibonacci hashing: small numbers, such as those of labels, never share a way.
            way = i * PROPERTY_WAYS + (key * 0x9E3779B97F4A7C15ULL >> 64 - PROPERTY_BITS)
            if unlikely(known[way].key != key):
                self.sum_property(self.extractor.first_property + i, key, &known[way])
            parts[i] = known[way].sums
        return 0

    cdef void start_sentence(self, const State* state) noexcept nogil:
        """Word -1 is the same in every sentence, and keeps its way unless a word needs that."""
        cdef int i
        self.offset, self.n_words = state.offset, state.n
        for i in range(min(state.n, <int>WORD_WAYS)):
            self.ways[i].owner = NOBODY

    cdef void set_aside(self, size_t n_parts) noexcept nogil:
        """Copy the sums found so far out of the ways, where other words may replace them."""
        cdef size_t i
        cdef int16_t* spare = self.word_sums + self.ways.size() * self.stride
        for i in range(n_parts):
            memmove(spare + i * self.width, self.parts[i], self.width * sizeof(int16_t))
            self.parts[i] = spare + i * self.width

    cdef void add_up(self, Activations* step) noexcept nogil:
        """Sum what `collect` has found and the rows of the step's own features, none of which is
        in a Block."""
        cdef Term* terms = self.step_terms.data()
        cdef Activations s = step[0]
        cdef Rows rows = rows_of(self)
        cdef const Slot* slots = self.network.index.slots.data()
        cdef int row, shift = self.network.index.shift
        cdef Py_ssize_t i, n = 0
        for i in range(s.n):
            row = probe(slots, shift, s.keys[i])
            if row >= 0:
                set_term(&terms[n], rows, row, s.values[i])
                n += 1
        kernels.add_up(
            step.total, self.width, self.parts.data(), self.parts.size(), terms, n,
            self.network.unit,
        )

    cdef int sum_words(self, int word) except -1 nogil:
        """Make the sums of a word and of the others in its run. Each stage fetches ahead what
        the next one reads."""
        cdef int first = word - word % RUN if word >= 0 else -1
        cdef int i, n = min(<int>RUN, self.expansion.state.n - first) if word >= 0 else 1
        cdef Way* ways = &self.ways[way_of(first)]
        cdef uint64_t names[RUN]
        # For each word that needs summing: its sums, and where its features and terms start.
        cdef int16_t* sums[RUN]
        cdef int features[RUN + 1]
        cdef int terms[RUN + 1]
        cdef int n_new = 0
        cdef int in_batch = self.offset + first if word >= 0 else -1
        self.is_whole = False
        if is_worth_asking(&self.word_cache, n):
            self.name_words(in_batch, n, names)
        else:
            memset(names, NAMELESS, sizeof(names))
        features[0] = terms[0] = 0
        for i in range(n):
            # One that is here already must stay where it is: `collect` may have its address.
            if ways[i].owner != first + i:
                ways[i].owner = first + i
                if not self.settle(&ways[i], names[i]):
                    sums[n_new] = ways[i].sums
                    features[n_new + 1] = self.read_word(in_batch + i, features[n_new])
                    n_new += 1
        self.find_wanted(features[n_new])
        for i in range(n_new):
            terms[i + 1] = self.list_terms(features[i], features[i + 1], terms[i])
        for i in range(n_new):
            memset(sums[i], 0, self.stride * sizeof(int16_t))
            kernels.spread(sums[i], self.width, &self.run_terms[terms[i]], terms[i + 1] - terms[i])
        self.is_whole = True
        return 0

    cdef void name_words(self, int first, int n, uint64_t* names) noexcept nogil:
        """Hash all that each word's sums depend on. By namespace, since that is how entries lie."""
        cdef const Entry* entries = self.expansion.tokens.entries.data()
        cdef const Cell* cells = self.expansion.tokens.cell(first, 0)
        cdef size_t n_namespaces = self.expansion.tokens.n_namespaces
        cdef Py_ssize_t i, k
        cdef uint32_t bits, with_vector = 0
        cdef Reader reader
        cdef Cell cell
        for i in range(n):
            names[i] = 0
        for reader in self.readers:
            for i in range(n):
                cell = cells[i * n_namespaces + reader.namespace]
                if cell.n < 0:
                    with_vector |= 1 << i
                for k in range(cell.start, cell.start + cell.n):
                    memcpy(&bits, &entries[k].value, sizeof(bits))
                    names[i] = combine(names[i] + name_of(&reader, entries[k].key), bits)
        for i in range(n):
            if with_vector >> i & 1:
                names[i] = NAMELESS
            expect(&self.word_cache, names[i])

    cdef bint settle(self, Way* way, uint64_t name) noexcept nogil:
        """Choose the room for the sums of a way's new word. True if they are there already."""
        cdef bint is_known = False
        if way.place != NULL:
            way.place.users -= 1
            way.place = NULL
        if name != NAMELESS:
            way.place = find(&self.word_cache, name)
            is_known = way.place != NULL
            if not is_known:
                way.place = admit(&self.word_cache, name)
        if way.place == NULL:
            way.sums = self.word_sums + (way - self.ways.data()) * self.stride
        else:
            way.place.users += 1
            way.sums = self.word_cache.sums + way.place.number * self.stride
        return is_known

    cdef int read_word(self, int word, int n_wanted) noexcept nogil:
        """Append its features to those that are wanted, and start fetching their places."""
        cdef const Cell* cells = self.expansion.tokens.cell(word, 0)
        cdef const Entry* entries = self.expansion.tokens.entries.data()
        cdef const Slot* slots = self.features.slots.data()
        cdef int shift = self.features.shift
        cdef Wanted* wanted = self.wanted.data() + n_wanted
        cdef const Reader* reader = self.readers.data()
        cdef Py_ssize_t r, i
        cdef Cell cell
        for r in range(<Py_ssize_t>self.readers.size()):
            cell = cells[reader[r].namespace]
            for i in range(cell.start, cell.start + cell.n):
                wanted.name = name_of(&reader[r], entries[i].key)
                wanted.key, wanted.reader, wanted.value = entries[i].key, r, entries[i].value
                prefetch(slots + (wanted.name >> shift))
                wanted += 1
            for i in range(-cell.n):
                wanted.key, wanted.reader = i, ~r
                wanted.value = self.expansion.tokens.dense[cell.start + i]
                wanted += 1
        return wanted - self.wanted.data()

    cdef int find_wanted(self, int n_wanted) except -1 nogil:
        """Find the terms of each, start fetching them, and make room for them all."""
        cdef Wanted* wanted = self.wanted.data()
        cdef Py_ssize_t i, feature
        cdef size_t n_terms = TERMS_AHEAD
        if self.terms.size() + self.starts.size() > MAX_TERMS:
            self.features.clear()
            self.terms.resize(1)
            self.starts.resize(1)
            for i in range(self.dimensions.size()):
                self.dimensions[i].clear()
        for i in range(n_wanted):
            if wanted[i].reader < 0:
                feature = self.find_dimension(~wanted[i].reader, wanted[i].key)
            else:
                feature = self.features.find(wanted[i].name)
                if feature < 0:
                    feature = self.add_feature(&self.readers[wanted[i].reader], wanted[i].key)
            wanted[i].first_term = self.starts[feature]
            wanted[i].end_term = self.starts[feature + 1]
            n_terms += wanted[i].end_term - wanted[i].first_term
            prefetch(self.terms.data() + wanted[i].first_term)
            prefetch(self.terms.data() + wanted[i].end_term - 1)
        if self.run_terms.size() < n_terms:
            self.run_terms.resize(n_terms)
        return 0

    cdef int list_terms(self, int first, int end, int n_terms) noexcept nogil:
        """Append the terms of some wanted features to the run's. In one flat list, the kernel
        can fetch rows a fixed way ahead, and has no branch to mispredict."""
        cdef const Term* terms = self.terms.data()
        cdef Term* listed = self.run_terms.data() + n_terms
        cdef Py_ssize_t i, t
        cdef Wanted wanted
        for i in range(first, end):
            wanted = self.wanted[i]
            for t in range(wanted.first_term, wanted.end_term):
                listed[0] = terms[t]
                listed.scale = terms[t].scale * wanted.value
                listed += 1
        return listed - self.run_terms.data()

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
                set_term(&term, rows_of(self), row, 1)
                term.offset = self.offsets[t]
                self.terms.push_back(term)
        self.starts.push_back(self.terms.size())
        return self.features.add(name_of(reader, key))

    cdef void sum_property(self, int template, uint64_t key, PropertyWay* way) noexcept nogil:
        cdef uint64_t seed = self.extractor.products[template].seed
        cdef int row = self.network.index.find(combine(seed, key))
        cdef Term terms[1 + TERMS_AHEAD]
        if way.sums == NULL:
            # Given out in order, the few busy rooms share pages and do not share cache sets.
            way.sums = self.property_room
            self.property_room += self.width
        way.key = key
        memset(terms, 0, sizeof(terms))
        memset(way.sums, 0, self.width * sizeof(int16_t))
        if row >= 0:
            set_term(terms, rows_of(self), row, 1)
            kernels.spread(way.sums, self.width, terms, 1)


cdef inline Rows rows_of(SumCache cache) noexcept nogil:
    return Rows(cache.network.bytes, cache.network.byte_scales, cache.width, cache.to_units)


cdef inline void set_term(Term* term, Rows rows, size_t row, float value) noexcept nogil:
    """Field by field: a whole new struct would pass through the stack, and stall."""
    term.row = rows.bytes + row * rows.width
    prefetch_all(term.row, rows.width)
    term.scale = rows.scales[row] * (value * rows.to_units)


cdef inline uint64_t name_of(const Reader* reader, uint64_t key) noexcept nogil:
    return combine(reader.salt, key)


cdef inline size_t way_of(int word) noexcept nogil:
    return word & WORD_WAYS - 1
