"""One namespace of a whole Doc in one bytes object: a Header, Records, then Entries.

Bytes survive msgpack, pickling and copying unchanged, and are read with no Python object per token.
A table that is written to becomes a bytearray, and grows at its end.
"""

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.math cimport isfinite
from libc.stdint cimport int32_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from .._features.tokens cimport Tokens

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


cdef bytes pack(vector[Record]& records, vector[Entry]& entries):
    cdef Header header = Header(VERSION, records.size())
    cdef size_t of_records = records.size() * sizeof(Record)
    cdef size_t of_entries = entries.size() * sizeof(Entry)
    cdef bytes data = PyBytes_FromStringAndSize(NULL, sizeof(Header) + of_records + of_entries)
    cdef char* out = data
    memcpy(out, &header, sizeof(Header))
    if of_records:
        memcpy(out + sizeof(Header), records.data(), of_records)
    if of_entries:
        memcpy(out + sizeof(Header) + of_records, entries.data(), of_entries)
    return data


def pack_tables(
    const int32_t[::1] starts, const uint64_t[:, :] identities, const int32_t[::1] counts,
    const int32_t[::1] labels, const float[::1] values, const uint64_t[::1] keys,
):
    """One table per Doc. Token i has the ORTH and IDX in row i of `identities`, and the next
    `counts[i]` labels and values. `keys` is by label."""
    cdef Py_ssize_t d, i, k, taken = 0
    cdef vector[Record] records
    cdef vector[Entry] entries
    tables = []
    for d in range(starts.shape[0] - 1):
        records.clear()
        entries.clear()
        for i in range(starts[d], starts[d + 1]):
            records.push_back(Record(identities[i, 0], identities[i, 1], entries.size(), counts[i]))
            for k in range(taken, taken + counts[i]):
                entries.push_back(Entry(keys[labels[k]], values[k], labels[k]))
            taken += counts[i]
        tables.append(pack(records, entries))
    return tables


def pack_ranked(
    Tokens tokens not None, const int32_t[:, :, :] labels, const float[:, :, :] values,
    const uint64_t[::1] keys, const int32_t[:, ::1] tasks,
):
    """One table per Doc, from [word, task, rank] arrays. A word's labels end at the first -1.

    A row of `tasks` is a task, the least label to keep, and what to add to its labels.
    """
    cdef Py_ssize_t d, i, t, k, start, word, task, label
    cdef vector[Record] records
    cdef vector[Entry] entries
    tables = []
    for d in range(tokens.starts.size() - 1):
        records.clear()
        entries.clear()
        for i in range(tokens.starts[d], tokens.starts[d + 1]):
            word, start = tokens.word_of[i], entries.size()
            if word >= 0:
                for t in range(tasks.shape[0]):
                    task = tasks[t, 0]
                    for k in range(labels.shape[2]):
                        if labels[word, task, k] < 0:
                            break
                        if labels[word, task, k] >= tasks[t, 1] and isfinite(values[word, task, k]):
                            label = labels[word, task, k] + tasks[t, 2]
                            entries.push_back(Entry(keys[label], values[word, task, k], label))
            records.push_back(Record(
                tokens.identities[i, 0], tokens.identities[i, 1], start, entries.size() - start
            ))
        tables.append(pack(records, entries))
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


def fill_tables(Tokens tokens not None, int namespace, list tables):
    """Fill a namespace from one stored table (or None) per Doc."""
    cdef TableView table
    cdef Py_ssize_t d, i, token, n
    cdef Entry* entry
    tokens.check(namespace, 0, 0)
    for d in range(tokens.starts.size() - 1):
        if d >= len(tables) or tables[d] is None:
            continue
        table = open_table(tables[d], True)
        for i in range(min(table.n_tokens, tokens.starts[d + 1] - tokens.starts[d])):
            token = tokens.starts[d] + i
            if matches(&table, i, tokens.identities[token, 0], tokens.identities[token, 1]):
                n = table.records[i].n
                entry = tokens.claim(namespace, token, n)
                if entry != NULL:
                    memcpy(entry, &table.entries[table.records[i].start], n * sizeof(Entry))
