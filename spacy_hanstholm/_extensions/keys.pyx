"""The key of a feature: spaCy's id of its name in NFC, so that token attributes need no hashing.

An id is 0 for the empty string, a small number for one of spaCy's symbols, and otherwise Austin
Appleby's MurmurHash64A of the UTF-8, with seed 1.
"""

from cpython.slice cimport PySlice_AdjustIndices
from cpython.unicode cimport PyUnicode_DATA
from libc.string cimport memcpy
from libcpp.vector cimport vector

from .._index cimport RowIndex

from unicodedata import normalize

from spacy.symbols import IDS


cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object text)


cdef RowIndex symbol_hashes = RowIndex()
cdef vector[uint64_t] symbol_ids


cdef uint64_t murmur(const unsigned char* data, size_t n) noexcept nogil:
    cdef uint64_t factor = 0xC6A4A7935BD1E995ULL
    cdef uint64_t block, value = 1 ^ (n * factor)
    cdef size_t i, tail = n - n % 8
    for i in range(0, tail, 8):
        memcpy(&block, data + i, 8)
        block *= factor
        value = (value ^ (block ^ block >> 47) * factor) * factor
    if tail < n:
        for i in range(tail, n):
            value ^= <uint64_t>data[i] << 8 * (i - tail)
        value *= factor
    value = (value ^ value >> 47) * factor
    return value ^ value >> 47


cdef uint64_t string_id(const unsigned char* data, size_t n) noexcept:
    cdef uint64_t value = murmur(data, n)
    cdef int row = symbol_hashes.find(value)
    if row >= 0 and symbol_hashes.keys[row] == value:
        return symbol_ids[row]
    return value


cdef int add_symbol(bytes name, uint64_t number) except -1:
    symbol_hashes.add(murmur(name, len(name)))
    symbol_ids.push_back(number)
    return 0


for symbol, number in {**IDS, "": 0}.items():
    add_symbol(symbol.encode(), number)


cdef uint64_t part_key(str text, Py_ssize_t start, Py_ssize_t stop) except? 0:
    """The key of `text[start:stop]`. ASCII is its own NFC and UTF-8, so it is read in place."""
    cdef Py_ssize_t n = PySlice_AdjustIndices(len(text), &start, &stop, 1)
    if PyUnicode_IS_ASCII(text):
        return string_id(<const unsigned char*>PyUnicode_DATA(text) + start, n)
    cdef bytes encoded = normalize("NFC", text[start:stop]).encode()
    return string_id(encoded, len(encoded))


def feature_key(name):
    # A subclass of str, such as numpy's, is a name too.
    cdef str text = name if type(name) is str else str.__getitem__(name, slice(None))
    return part_key(text, 0, len(text))
