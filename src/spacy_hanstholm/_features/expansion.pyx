"""Expands templates, in one parser state, into hashed features with values."""

cimport cython
from libc.stdlib cimport abs
from libc.string cimport memcpy

from .._systems.state cimport N, Node, S
from .index cimport combine
from .tokens cimport SLACK

from .._errors import HanstholmError

MAX_FEATURES_PER_STEP = 65536


@cython.final
cdef class Extractor:
    """Templates as `program.compile_templates` numbers them. It never changes."""

    def __cinit__(self, list templates, int n_namespaces, addresses, products, groups):
        self.templates = templates
        self.n_namespaces = n_namespaces
        for operation, argument in addresses:
            self.addresses.push_back(Address(operation, argument))
        for seed, primitives in products:
            first = self.primitives.size()
            for address, field in primitives:
                self.primitives.push_back(Primitive(address, field))
            self.products.push_back(Template(seed, first, self.primitives.size()))
        for first, end, anchors in groups:
            first_anchor = self.anchors.size()
            for address in anchors:
                self.anchors.push_back(address)
            self.groups.push_back(Group(first, end, first_anchor, self.anchors.size()))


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
        self.scratch.resize(tokens.dimension_keys.size() + SLACK)
        # Sized for the worst case, so that the inner loop needs no checks.
        cdef double size, total = 0, largest = 0
        cdef size_t t, worst = 0
        cdef int p
        for t in range(extractor.products.size()):
            size = 1
            for p in range(extractor.products[t].first, extractor.products[t].end):
                if extractor.primitives[p].field >= 0:
                    size *= tokens.widest[extractor.primitives[p].field]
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
            else:
                word = step(state, words[address.argument], address.operation)
            words[i] = word
            cells[i] = first_cells + (in_batch(state, word) + 1) * n_namespaces
        self.state = state
        self.n = 0
        self.n_blocks = 0

    cdef uint64_t signature(self, const Group* group) noexcept nogil:
        """A hash of all that a group's features depend on. Its low bits are the first anchor."""
        cdef int i, word = 0
        cdef uint64_t label, key = 1
        for i in range(group.end_anchor - 1, group.first_anchor - 1, -1):
            word = self.words[self.extractor.anchors[i]]
            label = self.state.nodes[word].label
            word = in_batch(self.state, word) + 1
            key = combine(key, label << 32 | <uint64_t>word)
        return key << 8 | <unsigned char>word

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
            elif primitive.field >= 0 and template.end - template.first == 1:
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
            self.scratch[0] = self.tokens.entries[0]
            if word >= 0:
                self.scratch[0].key = read_property(self.state, word, -1 - primitive.field)
            return self.scratch.data()
        cell = self.cells[primitive.address] + primitive.field
        n[0] = abs(cell.n)
        if cell.n > 0:
            return &self.tokens.entries[cell.start]
        for i in range(n[0]):
            self.scratch[i] = Entry(
                self.tokens.dimension_keys[i], self.tokens.dense[cell.start + i], 0
            )
        return self.scratch.data()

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
    return state.offset + word if word >= 0 else -1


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
    return word + 1 if 0 <= word < state.n - 1 else -1


cdef inline uint64_t read_property(const State* state, int word, int which) noexcept nogil:
    cdef const Node* node = &state.nodes[word]
    cdef int distance
    if which == LABEL:
        return node.label + 1
    if which == LVAL:
        return node.lval
    if which == RVAL:
        return node.rval
    if which == LSET:
        return node.lset
    if which == RSET:
        return node.rset
    distance = abs(N(state, 0) - word)
    return distance if distance < 6 else 6 if distance < 10 else 10
