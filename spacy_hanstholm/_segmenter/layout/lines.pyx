"""Finds the lines of a batch's Docs. Most need no second look, and this says which do."""

cimport cython
from libc.stdint cimport uint64_t

from spacy.strings import hash_string

# spaCy's tokenizer takes the ends of `**Name:**` and `Weight (kg):` for smileys.
cdef uint64_t COLON = hash_string(":")
cdef uint64_t BOLD_COLON = hash_string(":*"), BRACKET_COLON = hash_string("):")

cdef enum:
    FORM = 0  # The columns of a batch's array.
    OFFSET = 1
    HEAD_TOKENS = 16  # No marker or label is longer.


@cython.final
cdef class Line:
    """`first` and `end` are tokens of the batch, without the whitespace around the line. `start`
    and `length` count characters. `head` is the text of its first tokens, if it may begin with a
    marker or a label, and else empty."""

    cdef readonly Py_ssize_t first, end, start, length, indent
    cdef readonly bint opens_paragraph
    cdef readonly str gap, head


def find_lines(batch, bint with_single):
    """The lines of each Doc that has several. `with_single` adds the Docs of one line, if it has
    a `head`."""
    cdef const uint64_t[:, ::1] array = batch.array, types = batch.types
    cdef Py_ssize_t i, gap_start, n_breaks, indent, first = 0, end
    cdef list found = [], lines
    cdef Line line
    cdef str gap
    if array.shape[0] != types.shape[0] or array.shape[1] <= OFFSET or types.shape[1] < 1:
        raise IndexError("not one row per token")
    for end in batch.bounds[1:]:
        if not first <= end <= array.shape[0]:
            raise IndexError("no such tokens")
        lines, line, gap_start = [], None, first
        strings = batch.vocabs[0].strings if len(batch.vocabs) == 1 else batch
        for i in range(first, end):
            if types[i, 0]:
                continue
            if gap_start < i or line is None:
                gap = join_forms(strings, array, gap_start, i)
                n_breaks, indent = measure(gap)
                if n_breaks or line is None:
                    line = Line.__new__(Line)
                    line.first, line.start, line.indent = i, array[i, OFFSET], indent
                    line.gap, line.opens_paragraph = gap, n_breaks > 1 or not lines
                    lines.append(line)
            line.end = gap_start = i + 1
        if len(lines) > 1 or (lines and with_single):
            for line in lines:
                read_head(line, strings, array)
            if len(lines) > 1 or line.head:
                found.append(lines)
        first = end
    return found


def text_between(batch, Py_ssize_t first, Py_ssize_t end):
    """The text of some tokens of one Doc, without the space after the last."""
    cdef const uint64_t[:, ::1] array = batch.array
    if not 0 <= first <= end <= array.shape[0] or array.shape[1] <= OFFSET:
        raise IndexError("no such tokens")
    strings = batch.vocabs[0].strings if len(batch.vocabs) == 1 else batch
    return join_forms(strings, array, first, end)


cdef str join_forms(strings, const uint64_t[:, ::1] array, Py_ssize_t first, Py_ssize_t end):
    cdef Py_ssize_t i
    cdef str form
    cdef list parts = []
    for i in range(first, end):
        form = strings[array[i, FORM]]
        parts.append(form)
        if i + 1 < end and array[i + 1, OFFSET] > array[i, OFFSET] + len(form):
            parts.append(" ")
    return "".join(parts)


cdef (Py_ssize_t, Py_ssize_t) measure(str gap) noexcept:
    """The number of line breaks in some whitespace, and the indentation after the last. The end of
    a page or a paragraph counts as two."""
    cdef Py_ssize_t n_breaks = 0, n_returns = 0, indent = 0
    cdef Py_UCS4 character
    for character in gap:
        if character == "\r":
            n_returns, indent = n_returns + 1, 0
            continue
        # Returns that come right before a line feed belong to it.
        if character != "\n":
            n_breaks += n_returns
        n_returns = 0
        if character in "\n\v\x85\u2028":
            n_breaks, indent = n_breaks + 1, 0
        elif character in "\f\u2029":
            n_breaks, indent = n_breaks + 2, 0
        else:
            indent += 8 - indent % 8 if character == "\t" else 1
    return n_breaks + n_returns, indent


cdef int read_head(Line line, strings, const uint64_t[:, ::1] array) except -1:
    cdef Py_ssize_t i, end = min(line.end, line.first + HEAD_TOKENS)
    cdef bint is_notable = may_be_marker(strings, array, line.first, end)
    for i in range(line.first + 1, end):
        is_notable |= array[i, FORM] in (COLON, BOLD_COLON, BRACKET_COLON)
    line.head = join_forms(strings, array, line.first, end) if is_notable else ""
    line.length = array[line.end - 1, OFFSET] + len(strings[array[line.end - 1, FORM]]) - line.start
    return 0


cdef bint may_be_marker(
    strings, const uint64_t[:, ::1] array, Py_ssize_t first, Py_ssize_t end
) except -1:
    """Of the words, only a letter or a Roman numeral can be, and only before a mark."""
    cdef str form = strings[array[first, FORM]]
    cdef Py_UCS4 initial = form[0] if form else " "
    if not initial.isalpha():
        return initial not in "\"'“‘„«"
    if form.endswith(":"):
        return True
    if len(form) > 1 and form[1] not in ".)]ivxIVX":
        return False
    return not join_forms(strings, array, first, min(first + 2, end)).partition(" ")[0].isalpha()
