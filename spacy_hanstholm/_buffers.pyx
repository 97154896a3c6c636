"""New arrays, by the shortest way.

A call for one sentence runs each piece of code once, from a cold cache. So every further function
of numpy that it uses costs as much as tagging a word, and this uses only one.
"""

from libc.string cimport memset

from numpy import empty


cpdef filled(object shape, object dtype, unsigned char byte):
    """An array of numbers in which every byte is the same: 0 gives zeros, and 255 gives -1."""
    if dtype.hasobject:
        raise TypeError("not a type of numbers")
    array = empty(shape, dtype)
    cdef size_t size = array.nbytes
    if size:
        memset(start_of(array), byte, size)
    return array
