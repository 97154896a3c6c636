from libc.stdint cimport int32_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from .._features.tokens cimport Entry, Tokens


cdef extern from *:
    const uint32_t UNSTAMPED "0xFFFFFFFFU"


cdef struct Header:
    uint32_t version
    uint32_t n_tokens


# A token is known by its form and its character offset, which a merge or a split of other tokens
# does not change. Records are in the order of their offsets.
cdef struct Record:
    uint32_t form  # the low half of its id
    uint32_t offset
    uint32_t start  # of its entries
    uint32_t n


# What a token held when its distribution was written: the low halves of the ids. Where that is
# not known, `pos` is UNSTAMPED.
cdef struct Stamp:
    uint32_t tag
    uint32_t pos
    uint32_t morph


cdef struct TableView:
    Py_ssize_t n_tokens
    Py_ssize_t n_entries
    const Record* records
    const Entry* entries
    const Stamp* stamps  # or NULL


cdef TableView open_table(object data) except *
cdef int check_record(const TableView* table, Py_ssize_t i) except -1
cdef int check_values(const Entry* entries, Py_ssize_t n) except -1
cdef bytes pack(vector[Record]& records, const Stamp* stamps, vector[Entry]& entries)
cpdef list find_changed(Tokens tokens, list tables, int column, int place)
cpdef fill_tables(Tokens tokens, int namespace, list tables, dict instead=*, float slight=*)


cdef inline Py_ssize_t find(
    const TableView* table, Py_ssize_t guess, uint64_t form, uint64_t offset
) noexcept nogil:
    """The number of a token's record, or -1."""
    cdef Py_ssize_t end = table.n_tokens, middle
    if not (0 <= guess < end and table.records[guess].offset == offset):
        guess = 0
        while guess < end:
            middle = (guess + end) // 2
            if table.records[middle].offset < offset:
                guess = middle + 1
            else:
                end = middle
        if guess == table.n_tokens or table.records[guess].offset != offset:
            return -1
    return guess if table.records[guess].form == <uint32_t>form else -1


cdef struct Task:
    int32_t number
    int32_t least  # label to keep
    int32_t shift  # to add to its labels


# Two [word, task, rank] arrays.
cdef struct Ranks:
    const int32_t* labels
    const float* values
    Py_ssize_t stride  # from one word to the next
    Py_ssize_t depth


cdef class Packer:
    cdef vector[uint64_t] keys
    cdef vector[Task] tasks
    cdef vector[Record] records
    cdef vector[Entry] entries

    cdef Ranks open_ranks(
        self, Tokens tokens, const int32_t[:, :, ::1] labels, const float[:, :, ::1] values
    ) except *
    cdef bytes pack_doc(self, Tokens tokens, Py_ssize_t d, Ranks ranks, const Stamp* stamps)
