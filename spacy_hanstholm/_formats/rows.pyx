"""The loops over cells that write CoNLL-U."""

cimport cython
from cpython.unicode cimport PyUnicode_4BYTE_KIND, PyUnicode_FromKindAndData
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

ctypedef vector[uint32_t] Text

cdef enum:
    CELLS_BEFORE_HEAD = 5
    FIRST_COMBINING_MARK = 0x300


cdef inline int put(Text& text, str value) except -1:
    cdef Py_UCS4 character
    for character in value:
        text.push_back(character)
    return 0


cdef inline int put_cell(Text& text, str value) except -1:
    cdef Py_UCS4 character
    text.push_back(c"\t")
    if not value:
        text.push_back(c"_")
    for character in value:
        if character in "\t\r\n":  # A model's tags and labels can hold anything.
            character = " "
        text.push_back(character)
    return 0


cdef int put_number(Text& text, long long number) except -1:
    if number < 0:
        put(text, str(number))
        return 0
    if number >= 10:
        put_number(text, number // 10)
    text.push_back(c"0" + number % 10)
    return 0


cdef int put_lines(Text& text, lines) except -1:
    for line in lines:
        put(text, line)
        text.push_back(c"\n")
    return 0


cdef str as_string(Text& text):
    if text.empty():
        return ""
    return PyUnicode_FromKindAndData(PyUnicode_4BYTE_KIND, text.data(), text.size())


@cython.boundscheck(True)
def format_rows(
    tuple columns not None, list heads not None, list foreign not None, dict other_lines not None
):
    """A line for each word, and the `other_lines` of a Sentence between them.

    `columns` are FORM to MISC without HEAD, and an empty one is all `_`. `foreign` has what
    follows MISC on each line, if anything does.
    """
    cdef Text text
    cdef Py_ssize_t word, place
    cdef list column
    text.reserve(80 * len(heads))
    for word in range(len(heads)):
        if other_lines:
            put_lines(text, other_lines.get(word, ()))
        put_number(text, word + 1)
        for place in range(len(columns)):
            if place == CELLS_BEFORE_HEAD:
                if heads[word] is None:
                    put_cell(text, "")
                else:
                    text.push_back(c"\t")
                    put_number(text, <long long>heads[word] + 1)
            column = columns[place]
            put_cell(text, column[word] if column else "")
        if foreign:
            text.push_back(c"\t")
            put(text, foreign[word])
        text.push_back(c"\n")
    if other_lines:
        put_lines(text, other_lines.get(len(heads), ()))
    return as_string(text)


@cython.boundscheck(True)
def join_words(list forms not None, list spaces not None):
    """The forms, each with a space after it where `spaces` says so."""
    cdef Text text
    cdef Py_ssize_t word
    for word in range(len(forms)):
        put(text, forms[word])
        if spaces[word]:
            text.push_back(c" ")
    return as_string(text)


cdef inline bint is_plain(str cell) except -1:
    cdef Py_UCS4 character
    for character in cell:
        if not (0x20 < <int>character < 0x7F or 0xA0 < <int>character < FIRST_COMBINING_MARK):
            return False
    return True


def clean_column(list column not None, clean):
    """Apply `clean` to the cells that may have whitespace or control codes, or not be in NFC."""
    return [cell if is_plain(cell) else clean(cell) for cell in column]
