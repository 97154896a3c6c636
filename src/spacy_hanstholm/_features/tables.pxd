from libc.stdint cimport uint32_t, uint64_t

from .tokens cimport Entry


cdef struct Header:
    uint32_t version
    uint32_t n_tokens


# A token is known by its form and its character offset, so that a table which has outlived
# a retokenization gives a token its own features or none.
cdef struct Record:
    uint64_t form
    uint32_t offset
    uint32_t start  # its first entry; one more record closes the last token


cdef struct TableView:
    Py_ssize_t n_tokens
    Py_ssize_t n_entries
    const Record* records
    const Entry* entries


cdef TableView open_table(bytes data, bint check_all) except *


cdef inline bint matches(
    const TableView* table, Py_ssize_t i, uint64_t form, uint64_t offset
) noexcept nogil:
    return table.records[i].form == form and table.records[i].offset == offset
