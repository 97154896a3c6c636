"""Finds the classes of a batch's words, in a sorted table of short keys."""

cimport cython
from libc.stdint cimport int32_t, uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from .._features.tokens cimport Entry, Tokens
from .._memory cimport prefetch

cdef enum:
    BUCKET_BITS = 16
    AHEAD = 4  # tokens, whose buckets are fetched while an earlier one is looked up


cdef struct Word:
    uint32_t key
    uint16_t classes[2]


cdef inline size_t bucket_of(uint32_t key) noexcept:
    return key >> 32 - BUCKET_BITS


@cython.final
cdef class ClassTable:
    """`keys` has the low 32 bits of each word's key, in order, and `classes` its two classes.
    `features` has the key of each class's name. Class 0 is for the words that are not listed."""

    cdef vector[Word] words
    cdef vector[int32_t] starts  # of the words whose keys begin with the same bits
    cdef const uint64_t[::1] features

    def __cinit__(
        self, const uint32_t[:] keys not None, const uint16_t[:, :] classes not None,
        const uint64_t[::1] features not None,
    ):
        cdef Py_ssize_t i, k
        if (classes.shape[0], classes.shape[1]) != (keys.shape[0], 2) or not features.shape[0]:
            raise IndexError("not two classes for each word")
        self.features = features
        self.words.resize(keys.shape[0])
        self.starts.resize((1 << BUCKET_BITS) + 1)
        for i in range(keys.shape[0]):
            if i and keys[i] <= keys[i - 1]:
                raise ValueError("the words of the classes are not in order")
            self.words[i].key = keys[i]
            self.starts[bucket_of(keys[i]) + 1] += 1
            for k in range(2):
                if classes[i, k] >= features.shape[0]:
                    raise IndexError("no such class")
                self.words[i].classes[k] = classes[i, k]
        for i in range(1 << BUCKET_BITS):
            self.starts[i + 1] += self.starts[i]

    cdef inline const Word* find(self, uint32_t key) noexcept:
        cdef int32_t middle, low = self.starts[bucket_of(key)]
        cdef int32_t high = self.starts[bucket_of(key) + 1]
        while low < high:
            middle = low + ((high - low) >> 1)
            if self.words[middle].key == key:
                return &self.words[middle]
            if self.words[middle].key < key:
                low = middle + 1
            else:
                high = middle
        return NULL

    def fill(self, Tokens tokens not None, const uint64_t[:, ::1] types not None, namespaces):
        """Columns 1 and 2 of `types` have the keys of each token as written and in lower case.
        `namespaces` has a number for each of the two classes, or -1."""
        cdef Py_ssize_t i, k, n = types.shape[0]
        cdef int[2] numbers = namespaces
        cdef const Word* word
        cdef Entry* entry
        if types.shape[1] < 3:
            raise IndexError("no such column")
        for k in range(2):
            tokens.check(max(numbers[k], 0), 0, n)
        for i in range(n):
            if i + 2 * AHEAD < n:
                prefetch(&self.starts[bucket_of(<uint32_t>types[i + 2 * AHEAD, 2])])
                prefetch(self.words.data() + self.starts[bucket_of(<uint32_t>types[i + AHEAD, 2])])
            word = self.find(<uint32_t>types[i, 1])
            if word == NULL and types[i, 1] != types[i, 2]:
                word = self.find(<uint32_t>types[i, 2])
            for k in range(2):
                entry = tokens.claim(numbers[k], i, 1) if numbers[k] >= 0 else NULL
                if entry != NULL:
                    entry[0] = Entry(self.features[word.classes[k] if word != NULL else 0], 1, 0)
