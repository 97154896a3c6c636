"""Fills the namespaces of a batch, each from its sources in order."""

cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from .._extensions.tables cimport fill_tables
from .._features.tokens cimport Cell, Entry, Tokens, is_empty


cdef struct FromForm:
    int namespace
    int column


cdef struct Step:
    int namespace
    int table  # which of the distributions, or -1 for a source that fills the namespace itself
    int column  # of the batch's array, if that is all that the source reads, or -1
    uint64_t blank  # a value of that column which, like 0, gives no features


@cython.final
cdef class Filler:
    """Every namespace starts with a file's namespace of its name, which is in `from_files`. Most
    go on with a function of the form: `from_form` has their (namespace, column of the word types)
    pairs. `steps` has for each further source the fields of a Step, and the source."""

    cdef list from_files
    cdef vector[FromForm] from_form
    cdef vector[Step] steps
    cdef list sources

    def __cinit__(self, from_files, from_form, steps):
        for namespace, column in from_form:
            self.from_form.push_back(FromForm(namespace, column))
        self.from_files, self.sources = list(from_files), []
        for namespace, table, column, blank, source in steps:
            self.steps.push_back(Step(namespace, table, column, blank))
            self.sources.append(source)

    def fill(self, batch, bint has_files, list distributions not None, without, float slight):
        """`distributions` has the arguments of `fill_tables`, or None for an extension that is
        not ours. `without` names files' namespaces and annotations to pass over."""
        cdef Tokens tokens = <Tokens?>batch.tokens
        cdef size_t i
        cdef Step step
        for namespace, source in enumerate(self.from_files) if has_files else ():
            if source.name not in without:
                source.fill(batch, namespace)
        self.fill_from_form(tokens, batch.types)
        for i in range(self.steps.size()):
            step = self.steps[i]
            tokens.check(step.namespace, 0, 0)
            if tokens.n_filled[step.namespace] == tokens.n_words:
                continue
            if without and self.sources[i].name in without:
                continue
            if not -1 <= step.table < len(distributions):
                raise IndexError("no such table")
            if step.table >= 0 and distributions[step.table] is not None:
                tables, instead = distributions[step.table]
                fill_tables(tokens, step.namespace, tables, instead, slight)
            elif step.column < 0 or can_add(tokens, step):
                self.sources[i].fill(batch, step.namespace)

    cdef int fill_from_form(self, Tokens tokens, const uint64_t[:, ::1] types) except -1:
        """Word by word, so that a word's keys and cells come from memory only once."""
        cdef size_t i, k, n = self.from_form.size()
        cdef const FromForm* pairs = self.from_form.data()
        for k in range(n):
            tokens.check(pairs[k].namespace, 0, 0)
            if not 0 <= pairs[k].column < types.shape[1]:
                raise IndexError("no such column")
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
                if keys[pairs[k].column] and is_empty(&cells[pairs[k].namespace]):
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
            if is_empty(tokens.cell(tokens.word_of[i], step.namespace)):
                return True
    return False
