cimport cython
from libc.stdint cimport int16_t, uint64_t
from libcpp.vector cimport vector

from .._features.expansion cimport Expansion, Extractor
from .._features.index cimport RowIndex
from .._kernels.dispatch cimport Term
from .scorer cimport Scorer


# The templates from `first` to `end` each read this namespace at one address.
cdef struct Reader:
    int namespace
    int first
    int end


# A feature of a word: its terms, its value, and where that word's sums are among its run's.
cdef struct Found:
    int first
    int end
    float value
    int offset


@cython.final
cdef class SumCache:
    cdef Extractor extractor
    cdef Expansion expansion  # this and the scorer only while it is borrowed
    cdef Scorer scorer
    cdef size_t width
    cdef void* memory
    cdef bint is_whole  # not after running out of memory halfway through a change

    cdef vector[Reader] readers
    cdef vector[int] addresses  # those that have a sum for each word
    cdef vector[int] offsets    # for each template, where its address's sum is among a word's
    cdef int16_t* word_sums
    cdef vector[int] owners     # the word of the batch in each way

    cdef RowIndex features
    cdef vector[int] starts     # of each feature's terms
    cdef vector[Term] terms
    cdef vector[vector[int]] dimensions  # for each reader, the features of a dense vector
    cdef vector[Found] found  # in the run of words that is being summed
    cdef size_t n_found
    cdef vector[Term] queue

    cdef int16_t* property_sums
    cdef vector[uint64_t] property_keys
    cdef vector[uint64_t] current_keys

    cdef vector[int16_t*] parts
    cdef int n_parts
    cdef vector[float] total

    cdef int collect(self) except -1 nogil
    cdef void add_up(self) noexcept nogil
    cdef void add_to(self, float* total) noexcept nogil
    cdef int sum_words(self, int word) except -1 nogil
    cdef void expect_word(self, int word) noexcept nogil
    cdef int find_word(self, int word, int offset) except -1 nogil
    cdef int spread(self, int16_t* sums) except -1 nogil
    cdef int find_feature(self, const Reader* reader, uint64_t key) except -1 nogil
    cdef void sum_property(self, int template, uint64_t key, int16_t* sums) noexcept nogil


cdef SumCache borrow(Scorer scorer, Expansion expansion)
cdef give_back(SumCache cache)
