"""One namespace of a whole Doc in one bytes object: a Header, Records, then Entries.

Bytes survive msgpack, pickling and copying unchanged, and are read with no Python object per token.
A table that is written to becomes a bytearray, and grows at its end.
"""

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.math cimport isfinite
from libc.stdint cimport int32_t

import numpy

from .._errors import HanstholmError

cdef enum:
    VERSION = 1


cdef int damaged() except -1:
    raise HanstholmError(
        "The probabilities or namespaces in this Doc's user_data are damaged, or come from a "
        "newer spacy-hanstholm. Tag the Doc again, or upgrade."
    )


cdef TableView open_table(object data, bint check_all) except *:
    """Check the sizes, and with `check_all` every record and value: tables come from files too."""
    cdef TableView table
    if not isinstance(data, (bytes, bytearray)):
        damaged()
    cdef Py_ssize_t i, size = len(data) - sizeof(Header)
    cdef const Header* header = <const Header*><const char*>data
    if size < 0 or header.version != VERSION:
        damaged()
    table.n_tokens = header.n_tokens
    size -= table.n_tokens * sizeof(Record)
    if size < 0 or size % sizeof(Entry):
        damaged()
    table.n_entries = size // sizeof(Entry)
    table.records = <const Record*>(header + 1)
    table.entries = <const Entry*>(table.records + table.n_tokens)
    if check_all:
        for i in range(table.n_tokens):
            check_record(&table, i)
        for i in range(table.n_entries):
            if not isfinite(table.entries[i].value):
                damaged()
    return table


cdef inline int check_record(const TableView* table, Py_ssize_t i) except -1:
    if <Py_ssize_t>table.records[i].start + table.records[i].n > table.n_entries:
        damaged()
    return 0


def pack_tables(
    const int32_t[::1] doc_starts, const uint64_t[:] forms, const uint64_t[:] offsets,
    const int32_t[::1] counts, const int32_t[::1] labels, const float[::1] values,
    const uint64_t[::1] keys,
):
    """One table per Doc. Token i has the next `counts[i]` labels and values; `keys` is by label."""
    cdef Py_ssize_t d, i, first, n_tokens, n_entries, taken = 0
    cdef Header* header
    cdef Record* records
    cdef Entry* entries
    tables = []
    for d in range(doc_starts.shape[0] - 1):
        first = doc_starts[d]
        n_tokens = doc_starts[d + 1] - first
        n_entries = 0
        for i in range(n_tokens):
            n_entries += counts[first + i]
        data = PyBytes_FromStringAndSize(
            NULL, sizeof(Header) + n_tokens * sizeof(Record) + n_entries * sizeof(Entry)
        )
        header = <Header*><char*>data
        header[0] = Header(VERSION, n_tokens)
        records = <Record*>(header + 1)
        entries = <Entry*>(records + n_tokens)
        n_entries = 0
        for i in range(n_tokens):
            records[i] = Record(forms[first + i], offsets[first + i], n_entries, counts[first + i])
            n_entries += counts[first + i]
        for i in range(n_entries):
            entries[i] = Entry(keys[labels[taken + i]], values[taken + i], labels[taken + i])
        taken += n_entries
        tables.append(data)
    return tables


def read_row(data, Py_ssize_t i, uint64_t form, uint64_t offset):
    """The (label number, value) pairs of token i; none if the table is another token's."""
    cdef TableView table = open_table(data, False)
    if not 0 <= i < table.n_tokens or not matches(&table, i, form, offset):
        return []
    check_record(&table, i)
    return [
        (table.entries[k].label, table.entries[k].value)
        for k in range(table.records[i].start, table.records[i].start + table.records[i].n)
    ]


def write_row(
    data, Py_ssize_t n_tokens, Py_ssize_t i, uint64_t form, uint64_t offset, list entries
):
    """Give token i these (key, value, label) entries. Return the table, which may be a new one."""
    if not 0 <= i < n_tokens:
        raise IndexError("no such token")
    if data is None or open_table(data, False).n_tokens != n_tokens:
        data = bytearray(sizeof(Header) + n_tokens * sizeof(Record))
        (<Header*><char*>data)[0] = Header(VERSION, n_tokens)
    elif not isinstance(data, bytearray):
        data = bytearray(data)
    cdef TableView table = open_table(data, False)
    check_record(&table, i)
    cdef Py_ssize_t start = table.records[i].start
    if len(entries) > table.records[i].n:
        start = table.n_entries
        data += bytes(len(entries) * sizeof(Entry))
        table = open_table(data, False)
    (<Record*>table.records)[i] = Record(form, offset, start, len(entries))
    for key, value, label in entries:
        (<Entry*>table.entries)[start] = Entry(key, value, label)
        start += 1
    return data


def flatten_ranked(
    const int32_t[:, :, :] labels, const float[:, :, :] values, const Py_ssize_t[::1] words,
    Py_ssize_t n_tokens, const int32_t[:, ::1] tasks,
):
    """The counts, labels and values for `pack_tables`, from [word, task, rank] arrays.

    `words` gives each word's token. A row of `tasks` is a task, the least label to keep, and
    what to add to its labels. A word's labels end at the first -1.
    """
    cdef Py_ssize_t word, t, k, task, n = 0
    size = words.shape[0] * tasks.shape[0] * labels.shape[2]
    counts = numpy.zeros(n_tokens, dtype=numpy.int32)
    flat_labels = numpy.empty(size, dtype=numpy.int32)
    flat_values = numpy.empty(size, dtype=numpy.float32)
    cdef int32_t[::1] counts_view = counts, labels_view = flat_labels
    cdef float[::1] values_view = flat_values
    for word in range(words.shape[0]):
        for t in range(tasks.shape[0]):
            task = tasks[t, 0]
            for k in range(labels.shape[2]):
                if labels[word, task, k] < 0:
                    break
                if labels[word, task, k] >= tasks[t, 1] and isfinite(values[word, task, k]):
                    labels_view[n] = labels[word, task, k] + tasks[t, 2]
                    values_view[n] = values[word, task, k]
                    counts_view[words[word]] += 1
                    n += 1
    return counts, flat_labels[:n], flat_values[:n]
