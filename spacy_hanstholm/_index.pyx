"""Hash tables from 64-bit keys to rows."""

cimport cython

from ._memory cimport want_huge_pages

import numpy

from ._errors import HanstholmError

cdef enum:
    AHEAD = 16  # keys, whose slots are fetched while an earlier one is added


@cython.final
cdef class RowIndex:
    """Numbers well-mixed keys in the order of their arrival. Linear probing, under half full."""

    def __cinit__(self):
        self.reserve(1)

    cdef int add(self, uint64_t key) except -1 nogil:
        """Give the next row to a key that `find` does not know."""
        self.reserve(self.keys.size() + 1)
        self.keys.push_back(key)
        self.place(key, self.keys.size() - 1)
        return self.keys.size() - 1

    cdef int reserve(self, size_t n_rows) except -1 nogil:
        cdef int bits = 4
        cdef size_t row
        cdef vector[Slot] slots
        if 2 * n_rows < self.slots.size():
            return 0
        while (<size_t>1 << bits) <= 2 * n_rows:
            bits += 1
        if bits >= 18:
            slots.reserve(<size_t>1 << bits)
            want_huge_pages(slots.data(), sizeof(Slot) << bits)
        slots.assign(<size_t>1 << bits, Slot(0, -1))
        self.slots.swap(slots)
        self.shift = 64 - bits
        for row in range(self.keys.size()):
            self.place(self.keys[row], row)
        return 0

    cdef void clear(self) noexcept nogil:
        self.keys.clear()
        self.slots.assign(self.slots.size(), Slot(0, -1))

    cdef void place(self, uint64_t key, int row) noexcept nogil:
        cdef size_t at = key >> self.shift
        while self.slots[at].row >= 0:
            at = (at + 1) & (self.slots.size() - 1)
        self.slots[at] = Slot(<uint32_t>key, row)

    def extend(self, const uint64_t[::1] keys):
        """Add saved keys, in order."""
        cdef Py_ssize_t i
        # Saved rows are only read, so a sparser table with fewer collisions pays.
        self.reserve(2 * (self.keys.size() + keys.shape[0]))
        # Keys that crowd into a few slots would make every look-up a scan of the table.
        buckets = numpy.asarray(keys) >> numpy.uint64(min(self.shift + 6, 63))
        if len(buckets) and numpy.bincount(buckets.astype(numpy.int64)).max() > 128:
            raise HanstholmError("its feature keys are not hashes")
        self.keys.reserve(self.keys.size() + keys.shape[0])
        for i in range(keys.shape[0]):
            self.expect(keys[min(i + AHEAD, keys.shape[0] - 1)])
            self.add(keys[i])

    def to_array(self):
        if self.keys.empty():
            return numpy.zeros(0, dtype=numpy.uint64)
        return numpy.array(<uint64_t[:self.keys.size()]>self.keys.data())


def extend_index(RowIndex index not None, const uint64_t[:] keys):
    """Add keys that need not be well mixed, and that the index does not have."""
    cdef Py_ssize_t i
    for i in range(keys.shape[0]):
        index.add(combine(0, keys[i]))


def look_up(const uint64_t[:] keys, RowIndex index not None):
    """The place of each such key in the index, counting from 1, or else 0."""
    cdef Py_ssize_t i
    found = numpy.empty(keys.shape[0], numpy.intp)
    cdef Py_ssize_t[::1] view = found
    for i in range(keys.shape[0]):
        view[i] = index.find(combine(0, keys[i])) + 1
    return found
