from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer


cdef inline void* start_of(object array) except? NULL:
    """The data of a contiguous array whose type and size the caller knows, and which it keeps.
    A memoryview would check those, but takes longer to make than a sentence to go through."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_SIMPLE)
    cdef void* start = buffer.buf
    PyBuffer_Release(&buffer)
    return start


cpdef filled(object shape, object dtype, unsigned char byte)
