from libc.stdint cimport uint32_t, uint64_t

from .._features.tokens cimport Entry


cdef struct Header:
    uint32_t version
    uint32_t n_tokens


# A token is known by its form and its character offset, so that a table which has outlived
# a retokenization gives a token its own features or none.
cdef struct Record:
    uint32_t form  # the low half of its id
    uint32_t offset
    uint32_t start  # of its entries
    uint32_t n


cdef struct TableView:
    Py_ssize_t n_tokens
    Py_ssize_t n_entries
    const Record* records
    const Entry* entries


cdef TableView open_table(object data, bint check_all) except *


cdef inline bint matches(
    const TableView* table, Py_ssize_t i, uint64_t form, uint64_t offset
) noexcept nogil:
    return table.records[i].form == <uint32_t>form and table.records[i].offset == offset
