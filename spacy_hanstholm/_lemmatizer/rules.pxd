cimport cython
from libc.stdint cimport int32_t, uint32_t
from libcpp.vector cimport vector


cdef enum:
    # The most characters in a form, or in one part of a rule.
    MAX_LENGTH = 64

# How a lemma gets its capitals. Ties go to the first.
cdef enum Casing:
    AS_FORM, AS_RULE, TITLE, UPPER, N_CASINGS

cdef enum Shape:
    NO_CAPITALS, FIRST_CAPITAL, ALL_CAPITALS, MIXED_CAPITALS, N_SHAPES

# Where a rule looks for its inner part.
cdef enum Place:
    AT_START, FIRST_INSIDE, LAST_INSIDE, WHOLE_WORD, N_PLACES


cdef struct Letters:
    const uint32_t* chars
    int length


cdef struct Spelling:
    int length
    uint32_t chars[3 * MAX_LENGTH]


cdef struct Edit:
    int32_t place
    Letters old_inner
    Letters new_inner
    Letters old_ending
    Letters new_ending


@cython.final
cdef class Rules:
    cdef vector[uint32_t] chars
    cdef vector[Edit] edits


cdef inline Letters text_of(const Spelling* word) noexcept:
    return Letters(&word.chars[0], word.length)


cdef int read_word(str string, Spelling* word) except -1
cdef str to_string(const Spelling* word)
cdef void fold(Spelling* word) noexcept
cdef Shape shape_of(const Spelling* word) noexcept
cdef bint rewrite(const Edit* edit, Letters folded, Letters source, Spelling* lemma) noexcept
cdef void spell(const Edit* edit, Casing casing, const Spelling* form, Spelling* lemma) noexcept
