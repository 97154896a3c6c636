"""One table for a Doc that spaCy has cut from another, or joined from several."""

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from .._features.tokens cimport Entry
from .tables cimport UNSTAMPED, Record, Stamp, TableView, check_record, find, open_table, pack

from bisect import bisect_left


# Where a token's entries are, and how many tokens in a row that table knows around it.
cdef struct Origin:
    Py_ssize_t piece
    Py_ssize_t record
    Py_ssize_t run


def join_tables(array not None, list pieces not None):
    """`array` has each token's ORTH, IDX and SENT_START. A piece is the character at which a
    table's own Doc would start in this one, the table, and what to add to its labels.

    A slice brings the table of its whole Doc, so pieces overlap, and one may have the same word at
    the same place by chance. The true piece agrees with the longest run of tokens in the sentence.
    """
    cdef const uint64_t[:, ::1] identities = array
    cdef vector[Origin] origins = vector[Origin](identities.shape[0], Origin(0, -1, 0))
    cdef vector[TableView] tables
    cdef vector[uint32_t] shifts
    if identities.shape[1] != 3:
        raise IndexError("not three columns")
    offsets = array[:, 1].tolist()
    for start, data, shift in pieces:
        tables.push_back(open_table(data))
        shifts.push_back(shift)
        first = bisect_left(offsets, start)
        claim(origins, identities, first, &tables.back(), tables.size() - 1, start)

    cdef vector[Record] records
    cdef vector[Stamp] stamps = vector[Stamp](origins.size(), Stamp(0, UNSTAMPED, 0))
    cdef vector[Entry] entries
    cdef const TableView* table
    cdef Record record
    cdef size_t i, k
    for i in range(origins.size()):
        records.push_back(Record(identities[i, 0], identities[i, 1], entries.size(), 0))
        if origins[i].record < 0:
            continue
        table = &tables[origins[i].piece]
        check_record(table, origins[i].record)
        record = table.records[origins[i].record]
        records[i].n = record.n
        if table.stamps != NULL:
            stamps[i] = table.stamps[origins[i].record]
        for k in range(record.n):
            entries.push_back(table.entries[record.start + k])
            entries[entries.size() - 1].label += shifts[origins[i].piece]
    return pack(records, stamps.data(), entries)


cdef int claim(
    vector[Origin]& origins, const uint64_t[:, ::1] identities, Py_ssize_t first,
    const TableView* table, Py_ssize_t piece, int64_t start,
) except -1:
    """Give a piece the tokens, from `first` on, for which none has a longer run."""
    cdef vector[Py_ssize_t] run
    cdef Py_ssize_t i, found, end = first
    if not table.n_tokens:
        return 0
    # In a table that version 0.1 filled token by token, the last record may be all zeros.
    cdef Record last = table.records[table.n_tokens - 1]
    while end < origins.size() and (last.form == 0 or identities[end, 1] - start <= last.offset):
        end += 1
    for i in range(first, end):
        found = find(table, i - first, identities[i, 0], identities[i, 1] - start)
        if found < 0 or identities[i, 2] == 1:
            close_run(origins, run, i, piece)
        if found >= 0:
            run.push_back(found)
    close_run(origins, run, end, piece)
    return 0


cdef void close_run(
    vector[Origin]& origins, vector[Py_ssize_t]& run, Py_ssize_t end, Py_ssize_t piece
) noexcept:
    cdef Py_ssize_t k, n = run.size()
    for k in range(n):
        if n >= origins[end - n + k].run:
            origins[end - n + k] = Origin(piece, run[k], n)
    run.clear()
