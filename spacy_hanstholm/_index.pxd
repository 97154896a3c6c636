cimport cython
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from ._memory cimport prefetch


cdef struct Slot:
    uint32_t check  # the key's low bits; its high bits chose the slot
    int32_t row     # -1 in a free slot


@cython.final
cdef class RowIndex:
    cdef vector[Slot] slots
    cdef vector[uint64_t] keys
    cdef int shift

    cdef int add(self, uint64_t key) except -1 nogil
    cdef int reserve(self, size_t n_rows) except -1 nogil
    cdef void clear(self) noexcept nogil
    cdef void place(self, uint64_t key, int row) noexcept nogil

    cdef inline void expect(self, uint64_t key) noexcept nogil:
        """Start fetching what `find` will need."""
        prefetch(&self.slots[key >> self.shift])

    cdef inline int find(self, uint64_t key) noexcept nogil:
        return probe(self.slots.data(), self.shift, key)


cdef inline int probe(const Slot* slots, int shift, uint64_t key) noexcept nogil:
    """A key's row, or -1. One branch, since whether a key is there cannot be predicted."""
    cdef size_t at = key >> shift
    while <uint64_t>(slots[at].check ^ <uint32_t>key) * <uint32_t>(slots[at].row + 1):
        at = (at + 1) & (<uint64_t>-1 >> shift)
    return slots[at].row


cdef inline uint64_t combine(uint64_t key, uint64_t part) noexcept nogil:
    """Hash `part` onto `key`. The order of parts matters."""
    key = (key ^ part) * 0x9E3779B97F4A7C15ULL
    return key ^ (key >> 29)
