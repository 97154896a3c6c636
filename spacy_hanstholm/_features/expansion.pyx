"""Expands templates, in one parser state, into hashed features with values."""

cimport cython
from libc.stdlib cimport abs
from libc.string cimport memcpy

from .._systems.state cimport N, Node, S
from .._index cimport combine
from .tokens cimport ABSENT_KEY

from .._errors import HanstholmError

MAX_FEATURES_PER_STEP = 65536

cdef enum:
    MAX_BETWEEN = 24  # different features of the words between a head and its dependent
    FARTHEST_SIBLING = 128


@cython.final
cdef class Extractor:
    """Templates as `program.compile_templates` numbers them. It never changes."""

    def __cinit__(
        self, list templates, int n_namespaces, addresses, products, n_of_words, n_of_properties,
        kinds,
    ):
        self.templates = templates
        self.n_namespaces = n_namespaces
        for operation, argument in addresses:
            self.addresses.push_back(Address(operation, argument, link_of(operation)))
            self.first_buffer += operation == STACK
            self.first_step += operation in (STACK, BUFFER)
            self.first_between += operation != BETWEEN
        for seed, primitives in products:
            first = self.primitives.size()
            for address, field in primitives:
                self.primitives.push_back(Primitive(address, field))
            self.products.push_back(Template(seed, first, self.primitives.size()))
        for address, field in {part for _, parts in products for part in parts if part[1] < 0}:
            self.properties.push_back(Primitive(address, field))
        for namespace, lies_ahead, keys in kinds:
            first = self.kind_keys.size()
            for key in keys:
                self.kind_keys.push_back(key)
            self.kinds.push_back(Kind(namespace, lies_ahead, first, self.kind_keys.size()))
        self.first_property = n_of_words
        self.first_product = n_of_words + n_of_properties
        of_products = words_read(products[self.first_product:], self.first_between)
        self.with_cells = [*of_products, *words_read(products, self.first_between) - of_products]
        self.n_of_products = len(of_products)


cdef set words_read(products, int first_between):
    """The addresses of one word at which these templates read a namespace."""
    found = {address for _, parts in products for address, field in parts if field >= 0}
    return {address for address in found if address < first_between}


@cython.final
cdef class Expansion:
    """One thread's buffers for expanding templates over one batch: `locate`, then `expand`."""

    def __cinit__(self, Extractor extractor not None, Tokens tokens not None):
        if extractor.n_namespaces > tokens.n_namespaces:
            raise IndexError("the templates were compiled for other namespaces")
        self.extractor = extractor
        self.tokens = tokens
        self.no_cells.assign(tokens.n_namespaces, Cell(0, 0))
        self.words.assign(extractor.addresses.size(), -1)
        self.cells.assign(extractor.addresses.size(), self.no_cells.data())
        self.blocks.resize(extractor.products.size())
        self.scratch.resize(tokens.dimension_keys.size() + MAX_BETWEEN + 1)
        # Sized for the worst case, so that the inner loop needs no checks.
        cdef double size, total = 0, largest = 0
        cdef size_t t, worst = 0
        cdef int p
        cdef Primitive primitive
        for t in range(extractor.products.size()):
            size = 1
            for p in range(extractor.products[t].first, extractor.products[t].end):
                primitive = extractor.primitives[p]
                if extractor.addresses[primitive.address].operation == BETWEEN:
                    size *= MAX_BETWEEN
                elif primitive.field >= 0:
                    size *= tokens.widest[primitive.field]
            total += size
            if size > largest:
                largest, worst = size, t
        if total > MAX_FEATURES_PER_STEP:
            raise HanstholmError(
                f"The templates expand to {total:,.0f} features in one step; the limit is "
                f"{MAX_FEATURES_PER_STEP:,}. '{extractor.templates[worst]}' alone gives "
                f"{largest:,.0f}. Do not multiply two large namespaces, such as embeddings."
            )
        # With room for a feature that the caller adds.
        self.keys.resize(<size_t>total + 1)
        self.values.resize(<size_t>total + 1)
        self.find_kinds()

    cdef int find_kinds(self) except -1:
        cdef int i, e, k, word, last, n = self.tokens.n_words
        cdef size_t row = 0
        cdef float share
        cdef const Cell* cell
        cdef Kind kind
        self.nearest.resize(self.extractor.kinds.size() * n)
        for kind in self.extractor.kinds:
            last = -1
            for i in range(n):
                word = n - 1 - i if kind.lies_ahead else i
                self.nearest[row + word] = last
                cell, share = self.tokens.cell(word, kind.namespace), 0
                for e in range(cell.start, cell.start + cell.n):
                    for k in range(kind.first, kind.end):
                        if self.tokens.entries[e].key == self.extractor.kind_keys[k]:
                            share += self.tokens.entries[e].value
                if share >= 0.5:
                    last = word
            row += n
        return 0

    cdef int to_nearest(self, const State* state, int word, int kind) noexcept nogil:
        if word < 0:
            return -1
        word = self.nearest[<size_t>kind * self.tokens.n_words + state.offset + word] - state.offset
        return word if 0 <= word < state.n else -1

    cdef void locate(self, const State* state) noexcept nogil:
        """Find the word at every address, and forget the last state's features."""
        # Local copies, here and below, since the compiler must assume that a store changes members.
        cdef State s = state[0]
        cdef Py_ssize_t i
        cdef int origin, operation
        cdef int* words = self.words.data()
        cdef const Address* addresses = self.extractor.addresses.data()
        cdef Py_ssize_t first_buffer = self.extractor.first_buffer
        cdef Py_ssize_t first_step = self.extractor.first_step
        cdef Py_ssize_t first_between = self.extractor.first_between
        for i in range(first_buffer):
            words[i] = S(&s, addresses[i].argument)
        for i in range(first_buffer, first_step):
            words[i] = N(&s, addresses[i].argument)
        for i in range(first_step, first_between):
            origin, operation = words[addresses[i].argument], addresses[i].operation
            if addresses[i].link >= 0:
                words[i] = (<const int*>&s.nodes[origin])[addresses[i].link]
            elif operation < NEAREST:
                words[i] = step(state, origin, operation)
            else:
                words[i] = self.to_nearest(state, origin, operation - NEAREST)
        self.state = state
        self.n = 0
        self.n_blocks = 0

    cdef uint64_t fingerprint(self, const State* state, uint64_t seed) noexcept nogil:
        """A hash that states share if they have the same S0 and N0, and the same features."""
        self.locate(state)
        cdef const int* words = self.words.data()
        cdef Primitive part
        cdef Py_ssize_t i
        cdef uint64_t key = combine(combine(combine(seed, state.offset), S(state, 0)), N(state, 0))
        for i in range(self.extractor.first_between):
            key = combine(key, words[i])
        for part in self.extractor.properties:
            key = combine(key, read_property(state, words[part.address], -1 - part.field))
        return key

    cdef void read_properties(self, uint64_t* keys) noexcept nogil:
        """The value of each template that is one property."""
        cdef Py_ssize_t i, first = self.extractor.first_property
        cdef const State* state = self.state
        cdef const int* words = self.words.data()
        # Up to here each template has one primitive, so their numbers are the same.
        cdef const Primitive* primitives = self.extractor.primitives.data() + first
        for i in range(self.extractor.first_product - first):
            keys[i] = read_property(state, words[primitives[i].address], -1 - primitives[i].field)

    cdef void expand(self, int first, int end) noexcept nogil:
        """Append some templates' features: each one's Cartesian product, last part fastest."""
        cdef const Template* templates = self.extractor.products.data()
        cdef const Primitive* primitives = self.extractor.primitives.data()
        cdef const Cell** cells = self.cells.data()
        cdef const Entry* stored = self.tokens.entries.data()
        cdef uint64_t* keys = self.keys.data()
        cdef float* values = self.values.data()
        cdef const Primitive* part
        cdef const Primitive* last
        cdef const Cell* cell
        cdef uint64_t key
        cdef float value
        cdef Py_ssize_t t, n = self.n
        if first < self.extractor.first_product:
            self.find_cells(self.extractor.with_cells.size())
        else:
            self.find_cells(self.extractor.n_of_products)
        for t in range(first, end):
            part, last = primitives + templates[t].first, primitives + templates[t].end
            key, value = templates[t].seed, 1
            # Most parts have one feature, and then the product stays in two registers.
            while part < last:
                if part.field < 0:
                    key = combine(
                        key, read_property(self.state, self.words[part.address], -1 - part.field)
                    )
                else:
                    cell = cells[part.address] + part.field
                    if cell.n != 1:
                        break
                    key = combine(key, stored[cell.start].key)
                    value *= stored[cell.start].value
                part += 1
            keys[n], values[n] = key, value
            n += self.multiply(t, part, n) if part < last else 1
        self.n = n

    cdef inline void find_cells(self, Py_ssize_t n) noexcept nogil:
        cdef State s = self.state[0]
        cdef Py_ssize_t i, n_namespaces = self.tokens.n_namespaces
        cdef const int* addresses = self.extractor.with_cells.data()
        cdef const int* words = self.words.data()
        cdef const Cell** cells = self.cells.data()
        cdef const Cell* absent = self.tokens.cells.data()
        for i in range(n):
            cells[addresses[i]] = absent + (in_batch(&s, words[addresses[i]]) + 1) * n_namespaces

    cdef int multiply(self, int template, const Primitive* part, int start) noexcept nogil:
        """Multiply the feature at `start` by a template's parts from `part` on. Return the size."""
        cdef const Template* whole = &self.extractor.products[template]
        cdef const Primitive* last = self.extractor.primitives.data() + whole.end
        cdef const Cell* cell = self.cells[part.address] + part.field
        cdef uint64_t* keys = &self.keys[start]
        cdef float* values = &self.values[start]
        cdef const Entry* entries
        cdef uint64_t key
        cdef float value
        cdef Py_ssize_t i, k, size = 1
        cdef int n
        if cell.n < 0 and whole.end - whole.first == 1:
            # The keys of a whole vector are made only if someone needs them.
            self.blocks[self.n_blocks] = Block(start, -cell.n, template, cell.start)
            self.n_blocks += 1
            memcpy(values, &self.tokens.dense[cell.start], -cell.n * sizeof(float))
            return -cell.n
        while part < last:
            cell = self.cells[part.address] + max(part.field, 0)
            if part.field >= 0 and cell.n > 0:
                entries, n = &self.tokens.entries[cell.start], cell.n
            else:
                entries = self.read(part[0], &n)
            # From the back, so that no feature is overwritten before it is read.
            for i in range(size - 1, -1, -1):
                key, value = keys[i], values[i]
                for k in range(n):
                    keys[i * n + k] = combine(key, entries[k].key)
                    values[i * n + k] = value * entries[k].value
            size *= n
            part += 1
        return size

    cdef void name_block(self, const Block* block) noexcept nogil:
        """Fill in a block's keys: the same as if a file had listed its dimensions by number."""
        cdef int i
        cdef uint64_t seed = self.extractor.products[block.template].seed
        for i in range(block.n):
            self.keys[block.start + i] = combine(seed, self.tokens.dimension_keys[i])

    cdef const Entry* read(self, Primitive primitive, int* n) noexcept nogil:
        """A primitive's entries, valid until the next call."""
        cdef int i, word = self.words[primitive.address]
        cdef const Cell* cell
        if primitive.field < 0:
            n[0] = 1
            self.scratch[0] = Entry(read_property(self.state, word, -1 - primitive.field), 1, 0)
            return self.scratch.data()
        cell = self.cells[primitive.address] + primitive.field
        if cell.n == 0:
            n[0] = self.read_between(primitive.field)
            return self.scratch.data()
        n[0] = abs(cell.n)
        if cell.n > 0:
            return &self.tokens.entries[cell.start]
        for i in range(n[0]):
            self.scratch[i] = Entry(
                self.tokens.dimension_keys[i], self.tokens.dense[cell.start + i], 0
            )
        return self.scratch.data()

    cdef int read_between(self, int namespace) noexcept nogil:
        """Put each feature of the words between S0 and N0 into `scratch` once, with its highest
        value, starting beside N0. Return how many there are."""
        cdef int head = S(self.state, 0), word = N(self.state, 0), i, k, n = 0
        cdef int direction = 1 if head > word else -1
        cdef Entry* found = self.scratch.data()
        cdef const Cell* cell
        cdef Entry entry
        if head >= 0 and word >= 0:
            for _ in range(abs(head - word) - 1):
                word += direction
                cell = self.tokens.cell(self.state.offset + word, namespace)
                for i in range(cell.n):
                    entry = found[n] = self.tokens.entries[cell.start + i]
                    k = 0
                    while found[k].key != entry.key:
                        k += 1
                    found[k].value = max(found[k].value, entry.value)
                    n += (k == n) & (n < MAX_BETWEEN)
        if n == 0:
            found[0] = Entry(ABSENT_KEY, 1, 0)
        return max(n, 1)

    cdef list describe(self):
        """For each template and primitive: its word in the batch, and its (key, value) pairs."""
        cdef Template template
        cdef const Entry* entries
        cdef int p, n
        described = []
        for template in self.extractor.products:
            parts = []
            for p in range(template.first, template.end):
                entries = self.read(self.extractor.primitives[p], &n)
                word = in_batch(self.state, self.words[self.extractor.primitives[p].address])
                parts.append((word, [(entries[i].key, entries[i].value) for i in range(n)]))
            described.append(parts)
        return described


cdef inline int in_batch(const State* state, int word) noexcept nogil:
    return (state.offset + word) | word >> 31


cdef int link_of(int operation):
    cdef Node node
    cdef int* links[5]
    links[:] = [&node.head, &node.left, &node.left2, &node.right, &node.right2]
    return links[operation - HEAD] - <int*>&node if HEAD <= operation <= RIGHT2 else -1


cdef inline int step(const State* state, int word, int operation) noexcept nogil:
    if operation == PREV:
        return max(word - 1, -1)
    if operation == NEXT:
        return word + 1 if 0 <= word < state.n - 1 else -1
    return inner_sibling(state, word)


cdef int inner_sibling(const State* state, int word) noexcept nogil:
    """The next dependent of the same head on the way to that head."""
    cdef int head = state.nodes[word].head, direction = 1 if head > word else -1
    if head < 0:
        return -1
    for _ in range(min(abs(head - word) - 1, FARTHEST_SIBLING)):
        word += direction
        if state.nodes[word].head == head:
            return word
    return -1


cdef inline uint64_t read_property(const State* state, int word, int which) noexcept nogil:
    cdef const Node* node = &state.nodes[word]
    cdef int distance
    cdef uint64_t key
    if which == LABEL:  # by far the commonest, so it goes before the switch
        return or_absent(node.label + 1, word)
    if which == LVAL:
        key = node.lval
    elif which == RVAL:
        key = node.rval
    elif which == LSET:
        key = node.lset
    elif which == RSET:
        key = node.rset
    elif which == DIST:
        distance = abs(N(state, 0) - word)
        key = 10 if distance >= 10 else min(distance, 6)
    else:
        key = word > N(state, 0)
    return or_absent(key, word)


cdef inline uint64_t or_absent(uint64_t key, int word) noexcept nogil:
    """No branch: whether a word is there cannot be predicted."""
    return key ^ (key ^ ABSENT_KEY) & -<uint64_t>(word < 0)
