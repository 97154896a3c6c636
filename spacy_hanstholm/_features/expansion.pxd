cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from .._systems.state cimport State
from .tokens cimport Cell, Entry, Tokens


cdef enum Operation:
    STACK
    BUFFER
    BETWEEN
    HEAD
    LEFT
    LEFT2
    RIGHT
    RIGHT2
    PREV
    NEXT
    SIBLING
    NEAREST  # and the numbers after it: one for each Kind


cdef enum Property:
    LABEL
    LVAL
    RVAL
    LSET
    RSET
    DIST
    DIR


cdef struct Address:
    int operation
    int argument  # a position, or the earlier address to step from
    int link      # for a step along an arc, which of a Node's ints it reads; otherwise -1


cdef struct Kind:
    int namespace
    bint lies_ahead
    int first  # of its keys
    int end


cdef struct Primitive:
    int address
    int field  # a namespace, or -1 - Property


cdef struct Template:
    uint64_t seed
    int first
    int end


# A run of features that is one whole dense vector under one template.
cdef struct Block:
    int start
    int n
    int template
    int source  # where the vector starts in `Tokens.dense`


ctypedef const Cell* CellPointer


@cython.final
cdef class Extractor:
    cdef readonly list templates
    cdef int n_namespaces
    # Those on the stack, those in the buffer, those that take a step, and the words between.
    cdef vector[Address] addresses
    cdef int first_buffer
    cdef int first_step
    cdef int first_between
    cdef vector[int] with_cells  # the addresses whose namespaces are read, those of products first
    cdef int n_of_products
    cdef vector[Kind] kinds
    cdef vector[uint64_t] kind_keys
    cdef vector[Primitive] primitives
    cdef vector[Primitive] properties  # each one that the templates read, once
    cdef vector[Template] products
    # First come the templates that are one namespace of one word, ordered by namespace. Then those
    # that are one property, and then all others.
    cdef int first_property
    cdef int first_product


@cython.final
cdef class Expansion:
    cdef Extractor extractor
    cdef Tokens tokens
    cdef const State* state
    cdef vector[int] words
    cdef vector[CellPointer] cells  # those of the word at each address, after `expand`
    cdef vector[uint64_t] keys
    cdef vector[float] values
    cdef int n
    cdef vector[Block] blocks
    cdef int n_blocks
    cdef vector[Entry] scratch
    cdef vector[Cell] no_cells  # stand for those of the words between, and hold nothing
    cdef vector[int] nearest  # [kind, word]: the next or previous word of the batch of that kind

    cdef int find_kinds(self) except -1
    cdef int to_nearest(self, const State* state, int word, int kind) noexcept nogil
    cdef void locate(self, const State* state) noexcept nogil
    cdef uint64_t fingerprint(self, const State* state, uint64_t seed) noexcept nogil
    cdef void read_properties(self, uint64_t* keys) noexcept nogil
    cdef void expand(self, int first, int end) noexcept nogil
    cdef void find_cells(self, Py_ssize_t n) noexcept nogil
    cdef int multiply(self, int template, const Primitive* part, int start) noexcept nogil
    cdef void name_block(self, const Block* block) noexcept nogil
    cdef const Entry* read(self, Primitive primitive, int* n) noexcept nogil
    cdef int read_between(self, int namespace) noexcept nogil
    cdef list describe(self)
