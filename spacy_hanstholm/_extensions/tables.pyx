"""One namespace of a whole Doc in one bytes object: a Header, Records, Entries, and any Stamps.

Bytes survive msgpack, pickling and copying unchanged, and are read with no Python object per token.
"""

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.math cimport isfinite
from libc.string cimport memcpy

from .._errors import HanstholmError

cdef enum:
    WITHOUT_STAMPS = 1
    WITH_STAMPS = 2
    LONG_DOC = 10_000  # tokens; the buffers for a longer one are given back


cdef int damaged() except -1:
    raise HanstholmError(
        "The probabilities or namespaces in this Doc's user_data are damaged, or come from a "
        "newer spacy-hanstholm. Tag the Doc again, or upgrade."
    )


cdef TableView open_table(object data) except *:
    """Tables come from files too. This checks the sizes; check a record before following it."""
    cdef TableView table
    if not isinstance(data, (bytes, bytearray)):
        damaged()
    cdef Py_ssize_t size = len(data) - sizeof(Header)
    cdef const Header* header = <const Header*><const char*>data
    if size < 0 or header.version not in (WITHOUT_STAMPS, WITH_STAMPS):
        damaged()
    table.n_tokens = header.n_tokens
    cdef Py_ssize_t n_stamps = table.n_tokens if header.version == WITH_STAMPS else 0
    size -= table.n_tokens * sizeof(Record) + n_stamps * sizeof(Stamp)
    if size < 0 or size % sizeof(Entry):
        damaged()
    table.n_entries = size // sizeof(Entry)
    table.records = <const Record*>(header + 1)
    table.entries = <const Entry*>(table.records + table.n_tokens)
    table.stamps = <const Stamp*>(table.entries + table.n_entries) if n_stamps else NULL
    return table


cdef int check_record(const TableView* table, Py_ssize_t i) except -1:
    if <Py_ssize_t>table.records[i].start + table.records[i].n > table.n_entries:
        damaged()
    return 0


cdef int check_values(const Entry* entries, Py_ssize_t n) except -1:
    cdef Py_ssize_t i
    for i in range(n):
        if not isfinite(entries[i].value):
            damaged()
    return 0


cdef bytes pack(vector[Record]& records, const Stamp* stamps, vector[Entry]& entries):
    cdef Header header = Header(WITHOUT_STAMPS if stamps == NULL else WITH_STAMPS, records.size())
    cdef size_t of_records = records.size() * sizeof(Record)
    cdef size_t of_stamps = 0 if stamps == NULL else records.size() * sizeof(Stamp)
    cdef size_t of_entries = entries.size() * sizeof(Entry)
    cdef size_t size = sizeof(Header) + of_records + of_stamps + of_entries
    cdef bytes data = PyBytes_FromStringAndSize(NULL, size)
    cdef char* out = data
    out = append(out, &header, sizeof(Header))
    out = append(out, records.data(), of_records)
    out = append(out, entries.data(), of_entries)
    append(out, stamps, of_stamps)
    return data


cdef inline char* append(char* out, const void* source, size_t size) noexcept nogil:
    if size:
        memcpy(out, source, size)
    return out + size


def pack_tables(
    const int32_t[::1] starts, const uint64_t[:, :] identities, const int32_t[::1] counts,
    const int32_t[::1] labels, const float[::1] values, const uint64_t[::1] keys,
):
    """One table per Doc. Token i has the next `counts[i]` labels and values, and in row i of
    `identities` its ORTH and IDX, and optionally its TAG, POS and MORPH. `keys` is by label."""
    cdef Py_ssize_t d, i, k, taken = 0
    cdef vector[Record] records
    cdef vector[Stamp] stamps
    cdef vector[Entry] entries
    tables = []
    for d in range(starts.shape[0] - 1):
        records.clear()
        stamps.clear()
        entries.clear()
        for i in range(starts[d], starts[d + 1]):
            records.push_back(Record(identities[i, 0], identities[i, 1], entries.size(), counts[i]))
            if identities.shape[1] == 5:
                stamps.push_back(Stamp(identities[i, 2], identities[i, 3], identities[i, 4]))
            for k in range(taken, taken + counts[i]):
                entries.push_back(Entry(keys[labels[k]], values[k], labels[k]))
            taken += counts[i]
        tables.append(pack(records, <Stamp*>NULL if stamps.empty() else stamps.data(), entries))
    return tables


cdef class Packer:
    """Makes one table per Doc from [word, task, rank] arrays. A word's labels end at the first -1.

    `keys` is by label. `tasks` has for each task to pack its number, the least label to keep, and
    what to add to its labels.
    """

    def __cinit__(self, keys, tasks):
        self.keys = keys
        for number, least, shift in tasks:
            self.tasks.push_back(Task(number, least, shift))

    def pack(
        self, Tokens tokens not None, const int32_t[:, :, ::1] labels not None,
        const float[:, :, ::1] values not None,
    ):
        cdef Ranks ranks = self.open_ranks(tokens, labels, values)
        return [self.pack_doc(tokens, d, ranks, NULL) for d in range(tokens.starts.size() - 1)]

    cdef Ranks open_ranks(
        self, Tokens tokens, const int32_t[:, :, ::1] labels, const float[:, :, ::1] values
    ) except *:
        cdef Task task
        cdef Py_ssize_t n_tasks = labels.shape[1], depth = labels.shape[2]
        if not labels.shape[0] == values.shape[0] == tokens.n_words:
            raise IndexError("not one row per word")
        if n_tasks != values.shape[1] or depth != values.shape[2]:
            raise IndexError("labels and values differ in shape")
        for task in self.tasks:
            if not 0 <= task.number < n_tasks:
                raise IndexError("no such task")
        return Ranks(&labels[0, 0, 0], &values[0, 0, 0], n_tasks * depth, depth)

    cdef bytes pack_doc(self, Tokens tokens, Py_ssize_t d, Ranks ranks, const Stamp* stamps):
        """No Python code runs in here, so threads can share the buffers."""
        cdef Py_ssize_t i, k, at, start, word, first = tokens.starts[d]
        cdef size_t t, label, n_tasks = self.tasks.size(), n_keys = self.keys.size()
        cdef const Task* tasks = self.tasks.data()
        self.records.resize(tokens.starts[d + 1] - first)
        self.entries.clear()
        for i in range(first, tokens.starts[d + 1]):
            word, start = tokens.word_of[i], self.entries.size()
            for t in range(n_tasks if word >= 0 else 0):
                at = word * ranks.stride + tasks[t].number * ranks.depth
                for k in range(at, at + ranks.depth):
                    if ranks.labels[k] < 0:
                        break
                    if ranks.labels[k] >= tasks[t].least and isfinite(ranks.values[k]):
                        label = ranks.labels[k] + tasks[t].shift
                        if label >= n_keys:
                            raise IndexError("no such label")
                        self.entries.push_back(Entry(self.keys[label], ranks.values[k], label))
            self.records[i - first] = Record(
                tokens.identities[i, 0], tokens.identities[i, 1], start, self.entries.size() - start
            )
        table = pack(self.records, stamps, self.entries)
        if self.records.size() > LONG_DOC:
            self.records.clear()
            self.records.shrink_to_fit()
            self.entries.clear()
            self.entries.shrink_to_fit()
        return table


def read_row(data, Py_ssize_t i, uint64_t form, uint64_t offset):
    """The (label number, value) pairs of token i, and its Stamp as a tuple, or None."""
    cdef TableView table = open_table(data)
    cdef size_t k
    i = find(&table, i, form, offset)
    if i < 0:
        return [], None
    check_record(&table, i)
    cdef const Entry* entries = table.entries + table.records[i].start
    pairs = [(entries[k].label, entries[k].value) for k in range(table.records[i].n)]
    if table.stamps == NULL or table.stamps[i].pos == UNSTAMPED:
        return pairs, None
    return pairs, (table.stamps[i].tag, table.stamps[i].pos, table.stamps[i].morph)


cpdef list find_changed(Tokens tokens, list tables, int column, int place):
    """The (Doc, token in it) pairs for which a tag has replaced the one in the Stamp.

    There is one table, or None, per Doc. The batch's array has TAG, POS and MORPH from `column`
    on, and the tables are about the one at `place`. Of the others, only TAG and POS count.
    """
    cdef TableView table
    cdef Py_ssize_t d, i, k, found
    cdef const uint64_t* token
    cdef const uint32_t* stamp
    cdef uint32_t held
    if not 0 <= column <= tokens.identities.shape[1] - 3:
        raise IndexError("no such column")
    changed = []
    for d in range(min(len(tables), tokens.starts.size() - 1)):
        if tables[d] is None:
            continue
        table = open_table(tables[d][1])
        if table.stamps == NULL:
            continue
        for i in range(tokens.starts[d + 1] - tokens.starts[d]):
            token = &tokens.identities[tokens.starts[d] + i, 0]
            found = find(&table, i, token[0], token[1])
            if found < 0 or table.stamps[found].pos == UNSTAMPED:
                continue
            stamp = <const uint32_t*>&table.stamps[found]
            for k in range(3):
                held = <uint32_t>token[column + k]
                if held != stamp[k] and held and (k == place or (k < 2 and stamp[k])):
                    changed.append((d, i))
                    break
    return changed


cpdef fill_tables(Tokens tokens, int namespace, list tables, dict instead=None, float slight=0):
    """Fill a namespace from one table, or None, per Doc. `instead` has (key, value) pairs for the
    tokens, by their number in the batch, whose records are to be passed over. `slight` is as for
    `Tokens.round_if_certain`."""
    cdef TableView table
    cdef Py_ssize_t d, i, token, found, n
    cdef Entry* entry
    cdef bint has_exceptions = bool(instead)
    tokens.check(namespace, 0, 0)
    for token, pairs in instead.items() if has_exceptions else ():
        tokens.check(namespace, token, 1)
        entry = tokens.claim(namespace, token, len(pairs))
        if entry != NULL:
            for i in range(len(pairs)):
                entry[i] = Entry(pairs[i][0], pairs[i][1], 0)
            check_values(entry, len(pairs))
            tokens.round_if_certain(namespace, token, slight)
    for d in range(min(len(tables), tokens.starts.size() - 1)):
        if tables[d] is None:
            continue
        table = open_table(tables[d][1])
        for token in range(tokens.starts[d], tokens.starts[d + 1]):
            i = token - tokens.starts[d]
            found = find(&table, i, tokens.identities[token, 0], tokens.identities[token, 1])
            if found < 0 or (has_exceptions and token in instead):
                continue
            check_record(&table, found)
            n = table.records[found].n
            entry = tokens.claim(namespace, token, n)
            if entry != NULL:
                for i in range(n):
                    entry[i] = table.entries[table.records[found].start + i]
                check_values(entry, n)
                tokens.round_if_certain(namespace, token, slight)
