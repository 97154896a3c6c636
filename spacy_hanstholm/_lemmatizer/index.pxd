cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from .._index cimport RowIndex, combine
from .rules cimport N_CASINGS, N_SHAPES, Rules, Letters


# The groups of words among which neighbours are sought.
cdef enum:
    SAME_TAGS, SAME_XPOS, SAME_UPOS, ANY_TAGS, N_LEVELS

cdef enum:
    UNCHANGED = 0  # the number of the rule that leaves a word as it is


cdef struct Tags:
    uint64_t upos
    uint64_t xpos
    uint64_t morph


cdef struct Entry:
    int32_t start  # of the form, in `chars`
    int32_t tags
    int32_t rule
    uint8_t length
    uint8_t shape
    uint8_t casings
    uint8_t frequency


cdef struct Group:
    int32_t start  # in `members`
    int32_t end
    int32_t n_words[<int>N_SHAPES]
    int32_t n_cased[<int>N_SHAPES][<int>N_CASINGS]


cdef struct Lemma:
    uint32_t upos_bits
    int32_t commonest_entry  # -1 for one that only the lexicon has


@cython.final
cdef class WordIndex:
    cdef Rules rules
    cdef vector[uint32_t] chars
    cdef vector[Tags] tags
    cdef vector[Entry] entries
    cdef int frequency_of_one
    cdef bint has_lexicon
    # For each shape, by how many names the data favours `India` over `india` as their lemma.
    cdef int titled_names[<int>N_SHAPES]
    cdef RowIndex form_index
    cdef vector[int32_t] first_entries
    cdef vector[int32_t] rule_uses
    cdef RowIndex group_index
    cdef vector[Group] groups
    cdef vector[int32_t] members
    cdef RowIndex lemma_index
    cdef vector[Lemma] lemmas

    cdef int read_entries(self, str letters, const int32_t[:, ::1] columns) except -1
    cdef int index_forms(self) except -1
    cdef int index_lemmas(self) except -1
    cdef int index_lexicon(self, uint64_t upos, str lemmas) except -1
    cdef int index_groups(self) except -1
    cdef void count_titled_names(self, uint64_t propn) noexcept
    cdef Lemma* add_lemma(self, uint64_t key, int entry) except NULL
    cdef (int, int) entries_of(self, Letters folded) noexcept
    cdef const Group* group_of(self, Tags tags, int level) noexcept
    cdef uint64_t lemma_key(self, int rule, Letters folded) noexcept

    cdef inline Letters form(self, const Entry* entry) noexcept:
        return Letters(self.chars.data() + entry.start, entry.length)

    cdef inline const Lemma* lemma(self, uint64_t key) noexcept:
        cdef int row = self.lemma_index.find(key)
        return &self.lemmas[row] if row >= 0 else NULL


cdef inline uint32_t upos_bit(uint64_t upos) noexcept:
    """spaCy numbers the UPOS tags in a row. Without one, any will do."""
    return <uint32_t>1 << (upos & 31) if upos else <uint32_t>-1


cdef inline int shared_ending(Letters one, Letters other) noexcept:
    cdef int n = 0, most = min(one.length, other.length)
    while n < most and one.chars[one.length - 1 - n] == other.chars[other.length - 1 - n]:
        n += 1
    return n
