"""What is computed from a form, kept for each word type."""

cimport cython
from cpython.slice cimport PySlice_Unpack
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from .._buffers cimport start_of
from .._index cimport RowIndex, combine
from .._extensions.keys cimport part_key
from .._memory cimport prefetch, prefetch_all
from .._typography.latin cimport is_latin_word

from weakref import WeakKeyDictionary

from numpy import dtype, empty

from .._typography.spelling import detach, is_blank, spell, visible

cdef object UINT64 = dtype("u8")

cdef enum:
    AHEAD = 8  # tokens, whose slots and then rows are fetched while an earlier one is looked up

# Each vocab's TypeTable, under its `lookups`, since a Vocab itself takes no weak reference.
cdef object tables = WeakKeyDictionary()


cdef struct Part:
    Py_ssize_t spelling
    Py_ssize_t function
    Py_ssize_t start
    Py_ssize_t stop


@cython.final
cdef class OfText:
    """A function of a Lexeme that needs only its text, which a table then decodes only once."""

    cdef object function
    cdef tuple arguments

    def __cinit__(self, function, *arguments):
        self.function, self.arguments = function, arguments

    def __call__(self, lexeme):
        return self.of(lexeme.orth_)

    cdef of(self, str text):
        return self.function(text, *self.arguments)


text_of = OfText(str)


cpdef plain_lexeme(lexeme, tuple scripts):
    """That of the word in it, as `Writing.word` spells it."""
    text = lexeme.orth_
    word = spell(detach(text, lexeme.vocab.lang)[1], scripts)
    return lexeme if word == text else lexeme.vocab[word]


cpdef vocab_of(list vocabs, key):
    """One that has the string with this id."""
    cdef Py_ssize_t i
    for i in range(1, len(vocabs)):
        if key in vocabs[i].strings:
            return vocabs[i]
    return vocabs[:1].pop()


@cython.final
cdef class TypeCache:
    """Gives a row for each word type: whether it is blank, and then a key for each part.

    A part is a function from a Lexeme to a string, and a slice of that string. A form that is new
    to the tagger is new to the parser a moment later, so all who read one vocab share a table.
    `scripts` are those whose optional marks are left out.
    """

    cdef list parts
    cdef tuple scripts
    cdef size_t capacity
    cdef object __weakref__

    def __cinit__(self, parts, tuple scripts not None=(), size_t capacity=100_000):
        cdef Py_ssize_t start, stop, step
        self.parts, self.scripts, self.capacity = [], scripts, capacity
        for function, part in parts:
            PySlice_Unpack(<slice?>part, &start, &stop, &step)
            self.parts.append((function, start, stop))

    def look_up(self, const uint64_t[:, ::1] array not None, list vocabs not None):
        """A row for each token, and whether any has marks that cling to it or cannot be seen. The
        first column of the array is ORTH."""
        cdef bint is_irregular = False
        cdef Py_ssize_t i
        cdef size_t k, width = 1 + len(self.parts)
        if array.shape[1] < 1:
            raise IndexError("no such column")
        result = empty((array.shape[0], width), UINT64)
        if not array.shape[0]:
            return result, False
        cdef TypeTable table = self.join(vocabs[:1].pop())
        cdef vector[int] columns = table.columns[self]
        cdef uint64_t* out = <uint64_t*>start_of(result)
        cdef const uint64_t* row
        for i in range(array.shape[0]):
            if i + 2 * AHEAD < array.shape[0]:
                table.index.expect(combine(0, array[i + 2 * AHEAD, 0]))
                table.expect(array[i + AHEAD, 0])
            row = table.row(array[i, 0], vocabs, self.capacity)
            for k in range(width):
                out[i * width + k] = row[columns[k]]
            is_irregular |= row[table.width - 1] != 0
        return result, is_irregular

    cpdef TypeTable join(self, vocab):
        """A newcomer starts the table anew, and so sees the lexemes as they are now. Readers that
        join before the first text spare the table those starts."""
        cdef TypeTable table = tables.get(vocab.lookups)
        if table is None or self not in table.columns:
            readers = [] if table is None else table.columns.keyrefs()
            table = tables[vocab.lookups] = TypeTable([self, *[reader() for reader in readers]])
        return table


@cython.final
cdef class TypeTable:
    """A function is called once for a type, however many parts are cut from its result."""

    cdef object columns  # for each reader, where the cells of its rows are in the table's
    cdef list functions
    cdef list spellings  # the different `scripts` of the readers
    cdef vector[Part] parts
    cdef RowIndex index
    cdef vector[uint64_t] rows
    cdef size_t width

    def __cinit__(self, list readers):
        cdef TypeCache reader
        cdef dict numbers = {}
        self.columns, self.index = WeakKeyDictionary(), RowIndex()
        for reader in filter(None, readers):
            own = [(reader.scripts, *part) for part in reader.parts]
            self.columns[reader] = [0, *[numbers.setdefault(p, 1 + len(numbers)) for p in own]]
        self.spellings = list(dict.fromkeys([part[0] for part in numbers]))
        self.functions = list(dict.fromkeys([part[1] for part in numbers]))
        for scripts, function, start, stop in numbers:
            places = self.spellings.index(scripts), self.functions.index(function)
            self.parts.push_back(Part(places[0], places[1], start, stop))
        self.width = 2 + len(numbers)  # The last cell says whether the type is irregular.

    cdef inline void expect(self, uint64_t form) noexcept:
        cdef int row = self.index.find(combine(0, form))
        if row >= 0:
            prefetch(&self.index.keys[row])
            prefetch_all(&self.rows[row * self.width], self.width * sizeof(uint64_t))

    cdef inline const uint64_t* row(self, uint64_t form, list vocabs, size_t capacity) except NULL:
        """It holds until Python code runs."""
        cdef uint64_t key = combine(0, form)
        cdef Py_ssize_t row = self.index.find(key)
        if row < 0 or self.index.keys[row] != key:
            row = self.add(form, vocabs, capacity)
        return &self.rows[row * self.width]

    cdef int add(self, uint64_t form, list vocabs, size_t capacity) except -1:
        cdef vector[uint64_t] row = vector[uint64_t](self.width)
        # Another thread may use the table while `describe` runs, but not after it.
        self.describe(vocab_of(vocabs, form)[form], row.data())
        if self.index.keys.size() >= capacity:
            self.index.clear()
        self.rows.resize(self.index.keys.size() * self.width)
        self.rows.insert(self.rows.end(), row.begin(), row.end())
        return self.index.add(combine(0, form))

    cdef int describe(self, lexeme, uint64_t* row) except -1:
        cdef size_t i
        cdef Part part
        cdef str text = lexeme.orth_
        cdef list results = []
        cdef dict by_text = {}
        if text.isascii() or is_latin_word(text):
            row[0] = text.isspace()
            results = [self.compute(lexeme, text)] * len(self.spellings)
        else:
            row[0] = is_blank(text)
            row[self.width - 1] = visible(detach(text, lexeme.vocab.lang)[1]) != text
            for scripts in self.spellings:
                plain = plain_lexeme(lexeme, scripts)
                text = plain.orth_
                if text not in by_text:
                    by_text[text] = self.compute(plain, text)
                results.append(by_text[text])
        for i in range(self.parts.size()):
            part = self.parts[i]
            row[1 + i] = part_key(results[part.spelling][part.function], part.start, part.stop)
        return 0

    cdef list compute(self, lexeme, str text):
        return [
            str((<OfText>function).of(text) if type(function) is OfText else function(lexeme))
            for function in self.functions
        ]
