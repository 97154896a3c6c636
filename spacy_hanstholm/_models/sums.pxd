cimport cython
from libc.stdint cimport int16_t, uint64_t
from libcpp.vector cimport vector

from .._features.expansion cimport Expansion, Extractor
from .._index cimport RowIndex
from .._kernels.dispatch cimport Kernels, Term
from .._systems.state cimport State
from .word_cache cimport WordCache, Place
from .network cimport Network, Activations


# The templates from `first` to `end` each read this namespace at one address.
cdef struct Reader:
    int namespace
    int first
    int end
    uint64_t salt  # keeps the names of its features apart from other namespaces'


# A feature whose terms are yet to be found. A negative `reader` is the complement of one that
# reads a vector, and then `key` is the dimension.
cdef struct Wanted:
    uint64_t name
    uint64_t key
    int reader
    float value
    int first_term
    int end_term


# Where the sums of one word of the sentence are: in the way's own room, or in a frequent word's.
cdef struct Way:
    int owner  # a word of the sentence
    int16_t* sums
    Place* place  # NULL unless it is a frequent word's


# The row of one value of a property, in fixed point.
cdef struct PropertyWay:
    uint64_t key
    int16_t* sums


@cython.final
cdef class SumCache:
    cdef Extractor extractor
    cdef Expansion expansion  # this and the network only while it is borrowed
    cdef Network network
    cdef const Kernels* variant  # of the kernels, whose order of columns the sums have
    cdef size_t width
    cdef float to_units  # from a row's scale to a term's
    cdef void* memory
    cdef bint is_whole  # not after running out of memory halfway through a change

    cdef vector[Reader] readers
    cdef vector[int] addresses  # those that have a sum for each word
    cdef vector[int] offsets    # for each template, where its address's sum is among a word's
    cdef size_t stride          # the size of a word's sums
    cdef int16_t* word_sums     # for each way, and then a spare
    cdef vector[Way] ways
    cdef int offset             # of the sentence that the ways are for, and its length
    cdef int n_words
    cdef WordCache word_cache

    cdef RowIndex features
    cdef vector[int] starts     # of each feature's terms
    cdef vector[Term] terms
    cdef vector[vector[int]] dimensions  # for each reader, the features of a dense vector
    cdef vector[Wanted] wanted  # in the run of words that is being summed
    cdef vector[Term] run_terms  # theirs, each scaled by its feature's value

    cdef vector[PropertyWay] property_ways
    cdef int16_t* property_room  # the next that is free
    cdef vector[uint64_t] current_keys

    cdef vector[int16_t*] parts
    cdef vector[Term] step_terms

    cdef int collect(self) except -1 nogil
    cdef void start_sentence(self, const State* state) noexcept nogil
    cdef void set_aside(self, size_t n_parts) noexcept nogil
    cdef void add_up(self, Activations* step) noexcept nogil
    cdef int sum_words(self, int word) except -1 nogil
    cdef void name_words(self, int first, int n, uint64_t* names) noexcept nogil
    cdef bint settle(self, Way* way, uint64_t name) noexcept nogil
    cdef int read_word(self, int word, int n_wanted) noexcept nogil
    cdef int find_wanted(self, int n_wanted) except -1 nogil
    cdef int list_terms(self, int first, int end, int n_terms) noexcept nogil
    cdef int find_dimension(self, int r, size_t dimension) except -1 nogil
    cdef int add_feature(self, const Reader* reader, uint64_t key) except -1 nogil
    cdef void sum_property(self, int template, uint64_t key, PropertyWay* way) noexcept nogil


cdef SumCache borrow(Network network, Expansion expansion)
cdef give_back(SumCache cache)
