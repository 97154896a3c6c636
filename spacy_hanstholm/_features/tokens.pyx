"""The namespaces of a batch of words, as flat arrays that compiled code reads without the GIL."""

cimport cython
from libc.stdint cimport INT32_MAX
from libc.string cimport memcpy
from libcpp.unordered_map cimport unordered_map

from .._errors import HanstholmError

ABSENT = ABSENT_KEY


@cython.final
cdef class Tokens:
    """Each `fill_*` method sets only the cells that are still empty, so the first source wins.

    They take one value per token, and keep those of the words: the models never see whitespace.
    """

    def __cinit__(
        self, const uint64_t[:] is_space, int n_namespaces, starts,
        const uint64_t[:, ::1] identities,
    ):
        """The first two columns of `identities` are ORTH and IDX."""
        cdef Py_ssize_t i
        self.starts, self.identities = starts, identities
        if starts[:1] != [0] or starts != sorted(starts) or identities.shape[1] < 2:
            raise IndexError("no such Docs")
        if not self.starts.back() == is_space.shape[0] == identities.shape[0]:
            raise IndexError("not one row per token")
        self.word_of.resize(is_space.shape[0])
        for i in range(is_space.shape[0]):
            self.word_of[i] = -1 if is_space[i] else self.n_words
            self.n_words += not is_space[i]
        self.n_namespaces = n_namespaces
        self.cells.assign(<size_t>(self.n_words + 1) * n_namespaces, Cell(0, 1))
        self.make_room(self.cells.size() + 1)
        self.entries[0] = Entry(ABSENT_KEY, 1, 0)
        self.n_entries = 1
        self.widest.assign(n_namespaces, 1)
        self.n_filled.assign(n_namespaces, 0)

    def count(self, int namespace):
        """How many words have a value in the namespace."""
        return self.n_filled.at(namespace)

    cdef int check(self, int namespace, Py_ssize_t first, Py_ssize_t n_tokens) except -1:
        if not 0 <= namespace < self.n_namespaces:
            raise IndexError("no such namespace")
        if first < 0 or <size_t>(first + n_tokens) > self.word_of.size():
            raise IndexError("more values than tokens")
        return 0

    cdef int make_room(self, size_t n) except -1:
        cdef size_t end = self.n_entries + n
        if end > INT32_MAX:
            raise HanstholmError("This batch has too many features. Use a smaller batch size.")
        if end > self.entries.size():
            self.entries.resize(min(end * 3 // 2, <size_t>INT32_MAX))
        return 0

    cdef Entry* claim(self, int namespace, Py_ssize_t token, Py_ssize_t n) except? NULL:
        """Room for a token's n entries, or NULL if it needs none."""
        cdef Cell* cell = self.cell(self.word_of[token], namespace)
        cdef size_t start = self.n_entries
        if n <= 0 or self.word_of[token] < 0 or not is_empty(cell):
            return NULL
        if start + n > self.entries.size():
            self.make_room(n)
        self.n_entries += n
        cell[0] = Cell(start, n)
        self.widest[namespace] = max(self.widest[namespace], n)
        self.n_filled[namespace] += 1
        return &self.entries[start]

    cdef void round_if_certain(self, int namespace, Py_ssize_t token, float slight) noexcept:
        """If all of a token's probabilities are within `slight` of 0 or 1, round them. Most words
        then have the same features wherever they occur, and so can share their sums."""
        cdef Cell* cell = self.cell(self.word_of[token], namespace)
        cdef Entry* entries = &self.entries[cell.start]
        cdef int i, n = 0
        for i in range(cell.n):
            if not (0 <= entries[i].value < slight or 1 - slight < entries[i].value <= 1):
                return
        for i in range(cell.n):
            if entries[i].value >= slight:
                entries[n] = Entry(entries[i].key, 1, entries[i].label)
                n += 1
        cell.n = n or cell.n

    def fill_keys(self, int namespace, const uint64_t[:] keys):
        """One feature of value 1 per token. Key 0 means no value."""
        self.check(namespace, 0, keys.shape[0])
        fill_column(self, namespace, keys)

    def fill_sets(self, int namespace, const uint64_t[:] values, keys_of):
        """Features of value 1. `keys_of` lists their keys for any token's value but 0."""
        cdef unordered_map[uint64_t, vector[uint64_t]] known
        cdef vector[uint64_t]* keys
        cdef Py_ssize_t i
        cdef size_t k
        cdef Entry* entry
        self.check(namespace, 0, values.shape[0])
        for i in range(values.shape[0]):
            if values[i] == 0 or not is_empty(self.cell(self.word_of[i], namespace)):
                continue
            if not known.count(values[i]):
                known[values[i]] = keys_of(values[i])
            keys = &known[values[i]]
            entry = self.claim(namespace, i, keys.size())
            if entry != NULL:
                for k in range(keys.size()):
                    entry[k] = Entry(keys.at(k), 1, 0)

    def fill_dense(
        self, int namespace, Py_ssize_t first, const float[:, ::1] rows, const uint64_t[::1] keys
    ):
        """One vector per token, from token `first` on. `keys` name the dimensions.

        A vector of zeros, which is what spaCy gives a word without one, means no value.
        """
        cdef Py_ssize_t i, k, width = rows.shape[1]
        cdef size_t start
        cdef Cell* cell
        self.check(namespace, first, rows.shape[0])
        for k in range(self.dimension_keys.size(), keys.shape[0]):
            self.dimension_keys.push_back(keys[k])
        if self.dimension_keys.size() < <size_t>width:
            raise IndexError("more dimensions than keys")
        for i in range(rows.shape[0]):
            cell = self.cell(self.word_of[first + i], namespace)
            k = 0
            while k < width and rows[i, k] == 0:
                k += 1
            if k == width or self.word_of[first + i] < 0 or not is_empty(cell):
                continue
            start = self.dense.size()
            if start + width > INT32_MAX:
                raise HanstholmError("This batch has too many vectors. Use a smaller batch size.")
            self.dense.resize(start + width)
            memcpy(&self.dense[start], &rows[i, 0], width * sizeof(float))
            cell[0] = Cell(start, -width)
            self.widest[namespace] = max(self.widest[namespace], width)
            self.n_filled[namespace] += 1

    @property
    def n_dense(self):
        """How many values all dense vectors have together."""
        return self.dense.size()

    def dense_starts(self, int namespace):
        """For each token, where its vector starts among those values, or -1."""
        cdef Cell* cell
        self.check(namespace, 0, 0)
        starts = []
        for word in self.word_of:
            cell = self.cell(word, namespace)
            starts.append(cell.start if cell.n < 0 else -1)
        return starts

    def fill_ranked(
        self, int namespace, const int32_t[:, :] labels, const float[:, :] probs,
        const uint64_t[::1] keys, float slight,
    ):
        """A classifier's best labels per *word*, each row ending at the first label of -1."""
        cdef Py_ssize_t token, word, k, n
        cdef Entry* entry
        self.check(namespace, 0, 0)
        if labels.shape[0] != self.n_words:
            raise IndexError("not one row per word")
        for token in range(self.word_of.size()):
            word = self.word_of[token]
            n = 0
            while word >= 0 and n < labels.shape[1] and 0 <= labels[word, n] < keys.shape[0]:
                n += 1
            entry = self.claim(namespace, token, n)
            if entry != NULL:
                for k in range(n):
                    entry[k].key, entry[k].value = keys[labels[word, k]], probs[word, k]
                self.round_if_certain(namespace, token, slight)


cdef int fill_column(Tokens self, int namespace, const uint64_t[:] keys) except -1:
    """As `claim` would for each token, but with one check for room."""
    cdef Py_ssize_t i
    cdef Cell* cell
    self.make_room(keys.shape[0])
    cdef Cell* cells = self.cell(0, namespace) if self.n_words else NULL
    cdef Entry* entries = self.entries.data()
    cdef const int32_t* word_of = self.word_of.data()
    cdef size_t end = self.n_entries, stride = self.n_namespaces
    for i in range(keys.shape[0]):
        if word_of[i] >= 0 and keys[i] != 0:
            cell = cells + word_of[i] * stride
            if is_empty(cell):
                cell.start, entries[end].key, entries[end].value = end, keys[i], 1
                end += 1
    self.n_filled[namespace] += end - self.n_entries
    self.n_entries = end
    return 0
