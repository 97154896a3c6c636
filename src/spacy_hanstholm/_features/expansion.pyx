"""Expands templates, in one parser state, into hashed features with values."""

cimport cython
from libc.stdlib cimport abs
from libc.string cimport memcpy

from .._systems.state cimport N, Node, S
from .index cimport combine
from .tokens cimport ABSENT_KEY, SLACK

from .._errors import HanstholmError

MAX_FEATURES_PER_STEP = 65536

cdef enum:
    MAX_BETWEEN = 24  # different features of the words between a head and its dependent
    FARTHEST_SIBLING = 128


@cython.final
cdef class Extractor:
    """Templates as `program.compile_templates` numbers them. It never changes."""

    def __cinit__(
        self, list templates, int n_namespaces, addresses, products, n_of_words, n_of_properties
    ):
        self.templates = templates
        self.n_namespaces = n_namespaces
        for operation, argument in addresses:
            self.addresses.push_back(Address(operation, argument))
        for seed, primitives in products:
            first = self.primitives.size()
            for address, field in primitives:
                self.primitives.push_back(Primitive(address, field))
            self.products.push_back(Template(seed, first, self.primitives.size()))
        self.first_property = n_of_words
        self.first_product = n_of_words + n_of_properties


@cython.final
cdef class Expansion:
    """One thread's buffers for expanding templates over one batch: `locate`, then `expand`."""

    def __cinit__(self, Extractor extractor not None, Tokens tokens not None):
        if extractor.n_namespaces > tokens.n_namespaces:
            raise IndexError("the templates were compiled for other namespaces")
        self.extractor = extractor
        self.tokens = tokens
        self.words.resize(extractor.addresses.size())
        self.cells.resize(extractor.addresses.size())
        self.blocks.resize(extractor.products.size())
        self.scratch.resize(tokens.dimension_keys.size() + MAX_BETWEEN + SLACK)
        self.no_cells.assign(tokens.n_namespaces, Cell(0, 0))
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
        self.keys.resize(<size_t>total + SLACK)
        self.values.resize(<size_t>total + SLACK)
        self.old_keys.resize(<size_t>largest)
        self.old_values.resize(<size_t>largest)

    cdef void locate(self, const State* state) noexcept nogil:
        """Find the word at every address, and forget the last state's features."""
        cdef size_t i
        cdef int word
        cdef Address address
        cdef int* words = self.words.data()
        cdef const Cell** cells = self.cells.data()
        cdef const Cell* first_cells = self.tokens.cells.data()
        cdef Py_ssize_t n_namespaces = self.tokens.n_namespaces
        cdef const Address* addresses = self.extractor.addresses.data()
        for i in range(self.words.size()):
            address = addresses[i]
            if address.operation == STACK:
                word = S(state, address.argument)
            elif address.operation == BUFFER:
                word = N(state, address.argument)
            elif address.operation == BETWEEN:
                words[i], cells[i] = -1, self.no_cells.data()
                continue
            else:
                word = step(state, words[address.argument], address.operation)
            words[i] = word
            cells[i] = first_cells + (in_batch(state, word) + 1) * n_namespaces
        self.state = state
        self.n = 0
        self.n_blocks = 0

    cdef void read_properties(self, uint64_t* keys) noexcept nogil:
        """The value of each template that is one property."""
        cdef int i, word
        cdef Primitive primitive
        # Up to here each template has one primitive, so their numbers are the same.
        cdef int first = self.extractor.first_property
        cdef const Primitive* primitives = self.extractor.primitives.data() + first
        for i in range(self.extractor.first_product - first):
            primitive = primitives[i]
            word = self.words[primitive.address]
            keys[i] = read_property(self.state, word, -1 - primitive.field)

    cdef void expand(self, int first, int end) noexcept nogil:
        """Append some templates' features: each one's Cartesian product, last part fastest."""
        # Local pointers, since the compiler must assume that any store changes a member.
        cdef const Template* template = self.extractor.products.data() + first
        cdef const Primitive* primitives = self.extractor.primitives.data()
        cdef const Cell** cells = self.cells.data()
        cdef const Entry* stored = self.tokens.entries.data()
        cdef uint64_t* keys = &self.keys[self.n]
        cdef float* values = &self.values[self.n]
        cdef const Entry* entries
        cdef const Cell* cell
        cdef Primitive primitive
        cdef int t, p, n, size
        for t in range(first, end):
            primitive = primitives[template.first]
            cell = cells[primitive.address] + max(primitive.field, 0)
            if primitive.field >= 0 and cell.n > 0:
                entries, size = stored + cell.start, cell.n
            elif primitive.field >= 0 and cell.n < 0 and template.end - template.first == 1:
                # The keys of a whole vector are made only if someone needs them.
                entries = NULL
                size = -cell.n
                self.blocks[self.n_blocks] = Block(keys - self.keys.data(), size, t)
                self.n_blocks += 1
                memcpy(values, &self.tokens.dense[cell.start], size * sizeof(float))
            else:
                entries = self.read(primitive, &n)
                size = n
            if entries != NULL:
                multiply(template.seed, 1, entries, size, keys, values)
            for p in range(template.first + 1, template.end):
                primitive = primitives[p]
                cell = cells[primitive.address] + max(primitive.field, 0)
                if primitive.field >= 0 and cell.n > 0:
                    entries, n = stored + cell.start, cell.n
                else:
                    entries = self.read(primitive, &n)
                size = extend(self, entries, n, size, keys, values)
            keys += size
            values += size
            template += 1
        self.n = keys - self.keys.data()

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
        for _ in range(abs(head - word) - 1 if head >= 0 and word >= 0 else 0):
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


cdef inline void multiply(
    uint64_t key, float value, const Entry* entries, int n, uint64_t* keys, float* values
) noexcept nogil:
    """Always does SLACK entries: a wasted one costs less than a mispredicted loop."""
    cdef int i
    for i in range(SLACK):
        keys[i] = combine(key, entries[i].key)
        values[i] = value * entries[i].value
    for i in range(SLACK, n):
        keys[i] = combine(key, entries[i].key)
        values[i] = value * entries[i].value


cdef inline int extend(
    Expansion self, const Entry* entries, int n, int size, uint64_t* keys, float* values
) noexcept nogil:
    """Multiply the `size` features of a product by one more part, and return its new size."""
    cdef int i
    if size == 1:
        multiply(keys[0], values[0], entries, n, keys, values)
        return n
    cdef uint64_t* old_keys = self.old_keys.data()
    cdef float* old_values = self.old_values.data()
    for i in range(size):
        old_keys[i], old_values[i] = keys[i], values[i]
    for i in range(size):
        multiply(old_keys[i], old_values[i], entries, n, keys + i * n, values + i * n)
    return size * n


cdef inline int in_batch(const State* state, int word) noexcept nogil:
    return (state.offset + word) | word >> 31


cdef inline int step(const State* state, int word, int operation) noexcept nogil:
    cdef const Node* node = &state.nodes[word]
    if operation == HEAD:
        return node.head
    if operation == LEFT:
        return node.left
    if operation == LEFT2:
        return node.left2
    if operation == RIGHT:
        return node.right
    if operation == RIGHT2:
        return node.right2
    if operation == PREV:
        return max(word - 1, -1)
    if operation == NEXT:
        return word + 1 if 0 <= word < state.n - 1 else -1
    return inner_sibling(state, word)


cdef int inner_sibling(const State* state, int word) noexcept nogil:
    """The next dependent of the same head on the way to that head."""
    cdef int head = state.nodes[word].head, direction = 1 if head > word else -1
    for _ in range(min(abs(head - word) - 1, FARTHEST_SIBLING) if head >= 0 else 0):
        word += direction
        if state.nodes[word].head == head:
            return word
    return -1


cdef inline uint64_t read_property(const State* state, int word, int which) noexcept nogil:
    cdef const Node* node = &state.nodes[word]
    cdef int distance
    cdef uint64_t key
    if which == LABEL:
        key = node.label + 1
    elif which == LVAL:
        key = node.lval
    elif which == RVAL:
        key = node.rval
    elif which == LSET:
        key = node.lset
    elif which == RSET:
        key = node.rset
    elif which == DIST:
        distance = abs(N(state, 0) - word)
        key = min(distance, 6) + 4 * (distance >= 10)
    else:
        key = word > N(state, 0)
    # No branch: whether a word is there cannot be predicted.
    return key ^ (key ^ ABSENT_KEY) & -<uint64_t>(word < 0)
