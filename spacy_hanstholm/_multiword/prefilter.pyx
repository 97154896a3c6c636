"""Finds the few tokens of a Doc that a treebank might write otherwise."""

from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from .._index cimport RowIndex, combine
from .._rows.doc_array cimport DEP, N_ATTRIBUTES, ORTH, POS, SENT_START, SPACY, TAG, string_of

from .._typography.spelling import is_blank

cdef enum:
    SPLITTABLE = 1
    ORDINARY = 2
    WHITESPACE = 4
    MARK = 8


cdef class Prefilter:
    """Asks two slow functions once for each case, by the ids of strings.

    describe: of a form, whether it may be split, and whether it is like most at a boundary.
    may_join: of the key of a boundary, in which such an ordinary form is None.
    reads_past_marks: as in `TokenJoins`.
    joins_spaces: whether to ask about tokens with a space between them too.

    One thread at a time may use it.
    """

    cdef object describe
    cdef object may_join
    cdef bint reads_past_marks, joins_spaces
    cdef RowIndex forms
    cdef vector[char] flags
    cdef RowIndex boundaries
    cdef vector[char] answers

    def __cinit__(self, describe, may_join, bint reads_past_marks, bint joins_spaces):
        self.reads_past_marks, self.joins_spaces = reads_past_marks, joins_spaces
        self.describe, self.may_join = describe, may_join
        self.forms, self.boundaries = RowIndex(), RowIndex()

    def __len__(self):
        return self.flags.size() + self.answers.size()

    def find(self, const uint64_t[:, ::1] rows not None, strings):
        """By a token's index, (form, tag, label, is last) where it may be split, and (form before,
        own, next, form after, the next one's tag, that is last) where it may join the next one.
        Across a space, the tag is the token's own label, and None stands for `is last`."""
        if rows.shape[1] != N_ATTRIBUTES:
            raise IndexError("not a column for each attribute")
        cdef Py_ssize_t i, n = rows.shape[0]
        cdef uint64_t around[4]
        cdef uint64_t tag
        cdef bint ends
        cdef dict splits = {}, boundaries = {}
        cdef vector[char] flags = vector[char](n)
        for i in range(n):
            flags[i] = self.flags_of(rows[i, ORTH], strings)
        for i in range(n):
            if flags[i] & SPLITTABLE:
                ends = is_last(&rows[0, 0], flags, i)
                splits[i] = rows[i, ORTH], tag_of(&rows[i, 0]), rows[i, DEP], ends
            if self.joins_spaces and rows[i, SPACY] and has_next(&rows[0, 0], flags, i):
                around[:] = [0, rows[i, ORTH], rows[i + 1, ORTH], 0]
                if self.is_joinable(around, rows[i, DEP], None, strings):
                    boundaries[i] = 0, around[1], around[2], 0, rows[i, DEP], None
            if not touches_next(&rows[0, 0], flags, i):
                continue
            around[0] = rows[i - 1, ORTH] if touches_next(&rows[0, 0], flags, i - 1) else 0
            around[1], around[2] = rows[i, ORTH], rows[i + 1, ORTH]
            around[3] = rows[i + 2, ORTH] if touches_next(&rows[0, 0], flags, i + 1) else 0
            tag, ends = tag_of(&rows[i + 1, 0]), is_last(&rows[0, 0], flags, i + 1)
            if self.reads_past_marks and around[3] and flags[i + 1] & MARK:
                tag = tag_of(&rows[i + 2, 0])
            if self.is_joinable(around, tag, ends, strings):
                boundaries[i] = around[0], around[1], around[2], around[3], tag, ends
        return splits, boundaries

    cdef int flags_of(self, uint64_t form, strings) except -1:
        cdef uint64_t key = combine(1, form)
        cdef int flags = 0, row = self.forms.find(key)
        if row >= 0 and self.forms.keys[row] == key:
            return self.flags[row]
        if form:
            text = string_of(form, strings)
            is_splittable, is_ordinary = self.describe(text)
            flags = (SPLITTABLE if is_splittable else 0) | (ORDINARY if is_ordinary else 0)
            flags |= WHITESPACE if is_blank(text) else 0
            flags |= MARK if len(text) == 1 and not text.isalnum() else 0
        self.forms.add(key)
        self.flags.push_back(flags)
        return flags

    cdef int is_joinable(self, const uint64_t* around, uint64_t tag, ends, strings) except -1:
        cdef uint64_t key = combine(combine(1, tag), 2 if ends is None else <bint>ends)
        cdef bint is_ordinary[4]
        cdef int i
        for i in range(4):
            is_ordinary[i] = self.flags_of(around[i], strings) & ORDINARY
            key = combine(key, 1 if is_ordinary[i] else around[i])
        cdef int row = self.boundaries.find(key)
        if row >= 0 and self.boundaries.keys[row] == key:
            return self.answers[row]
        forms = [None if is_ordinary[i] else strings[around[i]] for i in range(4)]
        cdef bint answer = bool(self.may_join(forms, strings[tag], ends))
        self.boundaries.add(key)
        self.answers.push_back(answer)
        return answer


cdef inline uint64_t tag_of(const uint64_t* row) noexcept:
    return row[POS] or row[TAG]


cdef inline bint has_next(const uint64_t* rows, vector[char]& flags, Py_ssize_t i) noexcept:
    """Whether this token and the next are words of one sentence."""
    if not 0 <= i < <Py_ssize_t>flags.size() - 1 or (flags[i] | flags[i + 1]) & WHITESPACE:
        return False
    return rows[(i + 1) * N_ATTRIBUTES + SENT_START] != 1


cdef inline bint touches_next(const uint64_t* rows, vector[char]& flags, Py_ssize_t i) noexcept:
    return has_next(rows, flags, i) and not rows[i * N_ATTRIBUTES + SPACY]


cdef bint is_last(const uint64_t* rows, vector[char]& flags, Py_ssize_t i) noexcept:
    """Whether no word follows in its sentence."""
    i += 1
    while i < flags.size() and rows[i * N_ATTRIBUTES + SENT_START] != 1:
        if not flags[i] & WHITESPACE:
            return False
        i += 1
    return True
