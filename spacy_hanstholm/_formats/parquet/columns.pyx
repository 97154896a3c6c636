"""The buffers of Arrow's columns, filled straight from the arrays of Docs."""

cimport cython
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport INT32_MAX, int32_t, uint64_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from ..._rows.doc_array cimport (
    BEGIN,
    DEP,
    ENT_IOB,
    ENT_TYPE,
    HEAD,
    INSIDE,
    LEMMA,
    MORPH,
    N_ATTRIBUTES,
    ORTH,
    POS,
    SENT_START,
    SPACY,
    TAG,
    string_of,
)


@cython.final
cdef class Column:
    """Numbers, or the ends of strings in `data`, and whether each value is there."""

    cdef vector[int32_t] numbers
    cdef string data, is_valid

    cdef inline int add(self, Py_ssize_t number, bint is_valid) except -1:
        if number > INT32_MAX:
            raise OverflowError("too much text for one array")
        self.numbers.push_back(<int32_t>number)
        self.is_valid.push_back(<char>is_valid)
        return 0

    cdef inline int append(self, str value) except -1:
        cdef Py_ssize_t size
        cdef const char* data = PyUnicode_AsUTF8AndSize(value, &size)
        self.data.append(data, <size_t>size)
        return 0

    cdef inline int put(self, str value, bint is_valid) except -1:
        self.append(value)
        return self.add(self.data.size(), is_valid)

    def __len__(self):
        return self.numbers.size()

    def buffers(self):
        """A byte for each value that says whether it is there, the int32s, and the UTF-8."""
        cdef const char* numbers = <const char*>self.numbers.data()
        return self.is_valid, numbers[:4 * self.numbers.size()] if len(self) else b"", self.data


@cython.final
cdef class Columns:
    """A list's own column has the end of each Doc's items. Its fields are named `list.field`."""

    cdef dict by_name

    def __cinit__(self):
        self.by_name = {}

    cpdef Column get(self, str name):
        if name not in self.by_name:
            self.by_name[name] = Column()
        return self.by_name[name]

    def add(self, const uint64_t[:, ::1] array not None, strings):
        """Add the `doc_array` of a Doc. What `Doc.to_json` would leave out is null."""
        if array.shape[1] != N_ATTRIBUTES:
            raise ValueError("not a column for each attribute")
        cdef Py_ssize_t token, first = 0, attribute, length = array.shape[0], offset = 0
        cdef vector[char] has = vector[char](N_ATTRIBUTES)
        cdef vector[size_t] byte_starts, byte_ends
        cdef Column text = self.get("text"), words = self.get("tokens.text")
        cdef Column ids = self.get("tokens.id"), heads = self.get("tokens.head")
        cdef Column starts = self.get("tokens.start"), ends = self.get("tokens.end"), column
        cdef Py_ssize_t before = starts.numbers.size()
        cdef str value
        for token in range(length):
            value = string_of(array[token, ORTH], strings)
            words.put(value, True)
            ids.add(token, True)
            starts.add(offset, True)
            offset += len(value)
            ends.add(offset, True)
            byte_starts.push_back(text.data.size())
            text.append(value)
            byte_ends.push_back(text.data.size())
            if array[token, SPACY]:
                text.data.push_back(c" ")
                offset += 1
            for attribute in range(N_ATTRIBUTES):
                if array[token, attribute] and (token or attribute != SENT_START):
                    has[attribute] = True
        text.put("", True)
        for name, attribute in _LABELS:
            column = self.get(name)
            for token in range(length):
                value = string_of(array[token, attribute], strings)
                column.put("" if attribute == MORPH and value == "_" else value, has[attribute])
        for token in range(length):
            heads.add(token + <int32_t>array[token, HEAD], has[DEP])

        for token in range(1, length + 1 if has[SENT_START] or length == 1 else 0):
            if token == length or array[token, SENT_START] == 1:
                self.get("sents.start").add(starts.numbers[before + first], True)
                self.get("sents.end").add(ends.numbers[before + token - 1], True)
                first = token

        column = self.get("ents.text")
        for first in range(length):
            if array[first, ENT_IOB] == BEGIN and array[first, ENT_TYPE]:
                token = first
                while token + 1 < length and array[token + 1, ENT_IOB] == INSIDE:
                    token += 1
                self.get("ents.start").add(starts.numbers[before + first], True)
                self.get("ents.end").add(ends.numbers[before + token], True)
                self.get("ents.label").put(string_of(array[first, ENT_TYPE], strings), True)
                column.data.append(
                    text.data.data() + byte_starts[first], byte_ends[token] - byte_starts[first]
                )
                column.put("", True)
        self.get("tokens").add(len(starts), True)
        self.get("sents").add(len(self.get("sents.start")), True)
        self.get("ents").add(len(column), True)


cdef tuple _LABELS = (
    ("tokens.tag", TAG),
    ("tokens.pos", POS),
    ("tokens.morph", MORPH),
    ("tokens.lemma", LEMMA),
    ("tokens.dep", DEP),
)
