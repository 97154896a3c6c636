"""The loops over cells that write CoNLL-U."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_DecodeUTF8
from libc.string cimport memcpy


cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object text)

cdef enum:
    CELLS_BEFORE_HEAD = 5
    FIRST_COMBINING_MARK = 0x300


@cython.final
cdef class Utf8Buffer:
    """A string that grows, in UTF-8. ASCII, which most cells are, is copied as it is."""

    cdef char* data
    cdef Py_ssize_t size, capacity

    def __dealloc__(self):
        PyMem_Free(self.data)

    cdef inline char* extend(self, Py_ssize_t n_bytes) except NULL:
        """Room at the end, for the caller to fill."""
        cdef Py_ssize_t capacity
        cdef void* larger
        if self.size + n_bytes >= self.capacity:
            capacity = 2 * (self.size + n_bytes) + 2048
            larger = PyMem_Realloc(self.data, capacity)
            if larger == NULL:
                raise MemoryError
            self.data, self.capacity = <char*>larger, capacity
        self.size += n_bytes
        return self.data + self.size - n_bytes

    cdef inline int add(self, char character) except -1:
        self.extend(1)[0] = character
        return 0

    cdef inline int put(self, str value) except -1:
        cdef bytes encoded
        cdef Py_ssize_t length = len(value)
        if PyUnicode_IS_ASCII(value):
            memcpy(self.extend(length), PyUnicode_DATA(value), length)
        else:
            encoded = value.encode("utf-8", "surrogatepass")
            memcpy(self.extend(len(encoded)), <const char*>encoded, len(encoded))
        return 0

    cdef inline int put_cell(self, str value) except -1:
        self.add(c"\t")
        if not value:
            return self.add(c"_")
        cdef Py_ssize_t at, start = self.size
        self.put(value)
        cdef char* data = self.data
        for at in range(start, self.size):
            if data[at] in b"\t\r\n":  # A model's tags and labels can hold anything.
                data[at] = c" "
        return 0

    cdef int put_number(self, long long number) except -1:
        if number < 0:
            return self.put(str(number))
        if number >= 10:
            self.put_number(number // 10)
        return self.add(c"0" + number % 10)

    cdef int put_lines(self, lines) except -1:
        for line in lines:
            self.put(line)
            self.add(c"\n")
        return 0

    cdef str as_string(self):
        return PyUnicode_DecodeUTF8(self.data, self.size, "surrogatepass") if self.size else ""


@cython.boundscheck(True)
def format_rows(
    tuple columns not None, list heads not None, list foreign not None, dict other_lines not None
):
    """A line for each word, and the `other_lines` of a Sentence between them.

    `columns` are FORM to MISC without HEAD, and an empty one is all `_`. `foreign` has what
    follows MISC on each line, if anything does.
    """
    cdef Utf8Buffer text = Utf8Buffer()
    cdef Py_ssize_t word, place
    cdef list column
    for word in range(len(heads)):
        if other_lines:
            text.put_lines(other_lines.get(word, ()))
        text.put_number(word + 1)
        for place in range(len(columns)):
            if place == CELLS_BEFORE_HEAD:
                if heads[word] is None:
                    text.put_cell("")
                else:
                    text.add(c"\t")
                    text.put_number(<long long>heads[word] + 1)
            column = columns[place]
            text.put_cell(column[word] if column else "")
        if foreign:
            text.add(c"\t")
            text.put(foreign[word])
        text.add(c"\n")
    if other_lines:
        text.put_lines(other_lines.get(len(heads), ()))
    return text.as_string()


@cython.boundscheck(True)
def join_words(list forms not None, list spaces not None):
    """The forms, each with a space after it where `spaces` says so."""
    cdef Utf8Buffer text = Utf8Buffer()
    cdef Py_ssize_t word
    for word in range(len(forms)):
        text.put(forms[word])
        if spaces[word]:
            text.add(c" ")
    return text.as_string()


cdef inline bint is_plain(str cell) except -1:
    cdef Py_UCS4 character
    for character in cell:
        if not (0x20 < <int>character < 0x7F or 0xA0 < <int>character < FIRST_COMBINING_MARK):
            return False
    return True


def clean_column(list column not None, clean):
    """Apply `clean` to the cells that may have whitespace or control codes, or not be in NFC.

    If there is none, the result is `column` itself.
    """
    for cell in column:
        if not is_plain(cell):
            return [cell if is_plain(cell) else clean(cell) for cell in column]
    return column
