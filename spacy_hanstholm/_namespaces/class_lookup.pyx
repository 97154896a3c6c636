"""Finds a word among the sorted keys of `WordClasses`."""

cimport cython
from libc.stdint cimport uint16_t, uint32_t, uint64_t

from .._extensions.keys cimport part_key


@cython.final
cdef class ClassLookup:
    cdef const uint32_t[::1] keys
    cdef const uint16_t[:, :] classes

    def __cinit__(self, const uint32_t[::1] keys not None, const uint16_t[:, :] classes not None):
        if keys.shape[0] != classes.shape[0]:
            raise IndexError("not one row per key")
        self.keys, self.classes = keys, classes

    def find(self, str form not None, Py_ssize_t column):
        """The name of its class, or else that of its lower case."""
        if not 0 <= column < self.classes.shape[1]:
            raise IndexError("no such column")
        cdef Py_ssize_t place = self.place_of(form)
        if place < 0:
            place = self.place_of(form.lower())
        return "<unknown>" if place < 0 else str(self.classes[place, column])

    cdef Py_ssize_t place_of(self, str form) except -2:
        """Keys are hashes, so a key's size says about where it is. The search widens from there."""
        cdef uint32_t key = <uint32_t>part_key(form, 0, len(form))
        cdef Py_ssize_t n = self.keys.shape[0], step = 16
        cdef Py_ssize_t low = <uint64_t>key * <uint64_t>n >> 32, high = low + 1, middle
        if n == 0:
            return -1
        while low > 0 and self.keys[low] > key:
            low, high, step = max(low - step, 0), low, 2 * step
        while high < n and self.keys[high] <= key:
            low, high, step = high, min(high + step, n), 2 * step
        while high - low > 1:
            middle = (low + high) // 2
            if self.keys[middle] <= key:
                low = middle
            else:
                high = middle
        return low if self.keys[low] == key else -1
