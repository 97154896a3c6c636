"""What is computed from a form, kept for each word type."""

from cpython.slice cimport PySlice_Unpack
from libc.stdint cimport uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from .._buffers cimport start_of
from .._index cimport RowIndex, combine
from .._extensions.keys cimport part_key

from operator import attrgetter
from unicodedata import is_normalized, normalize

from numpy import dtype, empty

cdef object UINT64 = dtype("u8")

cdef enum:
    AHEAD = 8  # tokens, whose slots are fetched while an earlier one is looked up

text_of = attrgetter("orth_")


cdef struct Part:
    Py_ssize_t function
    Py_ssize_t start
    Py_ssize_t stop


cpdef normal_lexeme(lexeme):
    text = lexeme.text
    if is_normalized("NFC", text):
        return lexeme
    return lexeme.vocab[normalize("NFC", text)]


cpdef vocab_of(list vocabs, key):
    """One that has the string with this id."""
    cdef Py_ssize_t i
    for i in range(1, len(vocabs)):
        if key in vocabs[i].strings:
            return vocabs[i]
    return vocabs[:1].pop()


cdef class TypeCache:
    """Remembers a row for each word type: whether it is whitespace, and then a key for each part.

    A part is a function from a Lexeme to a string, and a slice of that string. A function is
    called once for a type, however many affixes are cut from its result.
    """

    cdef list functions
    cdef vector[Part] parts
    cdef RowIndex index
    cdef vector[uint64_t] table
    cdef size_t capacity

    def __cinit__(self, parts, size_t capacity=100_000):
        cdef Py_ssize_t start, stop, step
        self.functions = list(dict.fromkeys([function for function, _ in parts]))
        for function, part in parts:
            PySlice_Unpack(<slice?>part, &start, &stop, &step)
            self.parts.push_back(Part(self.functions.index(function), start, stop))
        self.index = RowIndex()
        self.capacity = capacity

    def look_up(self, const uint64_t[:, ::1] array not None, list vocabs not None):
        """A row for each token. The first column of the array is ORTH."""
        cdef size_t width = 1 + self.parts.size()
        cdef Py_ssize_t i, row
        cdef uint64_t key
        if array.shape[1] < 1:
            raise IndexError("no such column")
        result = empty((array.shape[0], width), UINT64)
        cdef uint64_t* rows = <uint64_t*>start_of(result)
        cdef uint64_t* out
        for i in range(array.shape[0]):
            if i + AHEAD < array.shape[0]:
                self.index.expect(combine(0, array[i + AHEAD, 0]))
            out = rows + i * width
            key = combine(0, array[i, 0])
            row = self.index.find(key)
            if row >= 0 and self.index.keys[row] == key:
                memcpy(out, &self.table[row * width], width * sizeof(uint64_t))
                continue
            # Another thread may use the cache while `describe` runs, but not after it.
            form = array[i, 0]
            self.describe(vocab_of(vocabs, form)[form], out)
            if self.index.keys.size() >= self.capacity:
                self.index.clear()
            row = self.index.add(key)
            self.table.resize((row + 1) * width)
            memcpy(&self.table[row * width], out, width * sizeof(uint64_t))
        return result

    cdef int describe(self, lexeme, uint64_t* row) except -1:
        cdef size_t i
        cdef Part part
        cdef str text = lexeme.orth_
        if not text.isascii():
            lexeme = normal_lexeme(lexeme)
            text = lexeme.orth_
        cdef list texts = [text if f is text_of else str(f(lexeme)) for f in self.functions]
        row[0] = text.isspace()
        for i in range(self.parts.size()):
            part = self.parts[i]
            row[1 + i] = part_key(texts[part.function], part.start, part.stop)
        return 0
