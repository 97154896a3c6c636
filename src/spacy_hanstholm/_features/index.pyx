"""Hash tables from 64-bit keys to rows."""

cimport cython

from .._kernels.dispatch cimport want_huge_pages

import numpy

from .._errors import HanstholmError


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
        for i in range(keys.shape[0]):
            self.add(keys[i])

    def to_array(self):
        if self.keys.empty():
            return numpy.zeros(0, dtype=numpy.uint64)
        return numpy.array(<uint64_t[:self.keys.size()]>self.keys.data())


cdef class TypeCache:
    """Remembers a row of keys for each string id, so that Python sees a word type only once."""

    cdef RowIndex index
    cdef vector[uint64_t] table
    cdef int width
    cdef size_t capacity

    def __cinit__(self, int width, size_t capacity=100_000):
        self.index = RowIndex()
        self.width = width
        self.capacity = capacity

    def look_up(self, const uint64_t[:] ids, describe):
        """A row for each id. `describe(id)` makes the rows that are not remembered."""
        result = numpy.empty((ids.shape[0], self.width), dtype=numpy.uint64)
        cdef uint64_t[:, ::1] out = result
        cdef Py_ssize_t i, row
        cdef int column
        cdef uint64_t key
        for i in range(ids.shape[0]):
            key = combine(0, ids[i])
            row = self.index.find(key)
            if row >= 0 and self.index.keys[row] == key:
                for column in range(self.width):
                    out[i, column] = self.table[row * self.width + column]
                continue
            # Another thread may use the cache while `describe` runs, but not after it.
            described = describe(ids[i])
            for column in range(self.width):
                out[i, column] = described[column]
            if self.index.keys.size() >= self.capacity:
                self.index = RowIndex()
            row = self.index.add(key)
            self.table.resize((row + 1) * self.width)
            for column in range(self.width):
                self.table[row * self.width + column] = out[i, column]
        return result
