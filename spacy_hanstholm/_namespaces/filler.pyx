"""Fills all namespaces of a batch in one call, where its Docs are as our components leave them."""

cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from .._features.tokens cimport Cell, Entry, Tokens
from .._extensions.tables cimport fill_tables, find_changed


cdef struct FromForm:
    int namespace
    int column


cdef struct Step:
    int namespace
    int table  # which of the stored ones, or -1 for a source that fills the namespace itself
    int column  # of the batch's array, if that is all that the source reads, or -1
    uint64_t blank  # a value of that column which, like 0, gives no features


@cython.final
cdef class Filler:
    """`from_form` has (namespace, column of the word types) pairs. `stored` has for each table its
    key in `user_data` and the column and place that `find_changed` takes, or place -1.
    `steps` has for each other source the fields of a Step, and the source."""

    cdef vector[FromForm] from_form
    cdef list stored
    cdef vector[Step] steps
    cdef list sources

    def __cinit__(self, from_form, stored, steps):
        for namespace, column in from_form:
            self.from_form.push_back(FromForm(namespace, column))
        self.stored, self.sources = list(stored), []
        for namespace, table, column, blank, source in steps:
            if table >= len(self.stored):
                raise IndexError("no such table")
            self.steps.push_back(Step(namespace, table, column, blank))
            self.sources.append(source)

    def fill(self, batch):
        """Return False, and fill nothing, if a tag has changed since its table was written."""
        cdef Tokens tokens = <Tokens?>batch.tokens
        cdef list tables = [], user_data = batch.user_data
        cdef size_t i
        cdef Step step
        for key, column, place in self.stored:
            of_docs = [data.get(key) for data in user_data]
            if place >= 0 and find_changed(tokens, of_docs, column, place):
                return False
            tables.append(of_docs)
        self.fill_from_form(tokens, batch.types)
        for i in range(self.steps.size()):
            step = self.steps[i]
            tokens.check(step.namespace, 0, 0)
            if tokens.n_filled[step.namespace] == tokens.n_words:
                continue
            if step.table >= 0:
                fill_tables(tokens, step.namespace, tables[step.table])
            elif step.column < 0 or can_add(tokens, step):
                self.sources[i].fill(batch, step.namespace)
        return True

    cdef int fill_from_form(self, Tokens tokens, const uint64_t[:, ::1] types) except -1:
        """Word by word, so that a word's keys and cells come from memory only once."""
        cdef size_t i, k, n = self.from_form.size()
        cdef const FromForm* pairs = self.from_form.data()
        for k in range(n):
            tokens.check(pairs[k].namespace, 0, 0)
            if not 0 <= pairs[k].column < types.shape[1] or tokens.n_filled[pairs[k].namespace]:
                raise IndexError("no such column, or no empty namespace")
        if types.shape[0] != tokens.word_of.size():
            raise IndexError("not one row per token")
        tokens.make_room(n * tokens.n_words)
        cdef Entry* entries = tokens.entries.data()
        cdef int* n_filled = tokens.n_filled.data()
        cdef size_t end = tokens.n_entries
        cdef const uint64_t* keys
        cdef Cell* cells
        for i in range(tokens.word_of.size()):
            if tokens.word_of[i] < 0:
                continue
            keys, cells = &types[i, 0], tokens.cell(tokens.word_of[i], 0)
            for k in range(n):
                if keys[pairs[k].column]:
                    cells[pairs[k].namespace].start = end
                    entries[end] = Entry(keys[pairs[k].column], 1, 0)
                    n_filled[pairs[k].namespace] += 1
                    end += 1
        tokens.n_entries = end
        return 0


cdef bint can_add(Tokens tokens, Step step) except -1:
    """Whether a word that has no features yet has a value in the step's column."""
    cdef size_t i
    cdef uint64_t value
    if step.column >= tokens.identities.shape[1]:
        raise IndexError("no such column")
    for i in range(tokens.word_of.size()):
        value = tokens.identities[i, step.column]
        if value and value != step.blank and tokens.word_of[i] >= 0:
            if tokens.cell(tokens.word_of[i], step.namespace).start == 0:
                return True
    return False
