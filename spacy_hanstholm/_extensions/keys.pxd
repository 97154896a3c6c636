from libc.stdint cimport uint64_t


cdef uint64_t part_key(str text, Py_ssize_t start, Py_ssize_t stop) except? 0
