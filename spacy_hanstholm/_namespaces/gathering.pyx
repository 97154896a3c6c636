"""Takes from some Docs all that a Batch needs of them."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from .._buffers cimport start_of

from numpy import dtype, empty

cdef object UINT64 = dtype("u8")


def gather(docs, list attributes not None):
    """The tokens' attributes as one array; each Doc's first token in it, and the number of tokens;
    the different vocabs; each Doc's `user_data`; and all the keys of those."""
    cdef list bounds = [0], vocabs = [], user_data = [], arrays = []
    cdef set keys = set()
    cdef Py_ssize_t n_tokens = 0
    for doc in docs:
        array, vocab, data = doc.to_array(attributes), doc.vocab, doc.user_data
        arrays.append(array)
        n_tokens += len(array)
        bounds.append(n_tokens)
        user_data.append(data)
        if data:
            keys.update(data)
        if vocab not in vocabs:
            vocabs.append(vocab)
    if len(arrays) != 1:
        array = join(arrays, n_tokens, len(attributes))
    return array, bounds, vocabs, user_data, keys


cdef join(list arrays, Py_ssize_t n_rows, Py_ssize_t n_columns):
    joined = empty((n_rows, n_columns), UINT64)
    cdef char* out = <char*>start_of(joined)
    cdef Py_ssize_t room = n_rows * n_columns * sizeof(uint64_t)
    cdef Py_buffer part
    for array in arrays:
        PyObject_GetBuffer(array, &part, PyBUF_SIMPLE)
        room -= part.len
        if room >= 0 and part.len:
            memcpy(out, part.buf, part.len)
            out += part.len
        PyBuffer_Release(&part)
    if room:
        raise IndexError("not one value per token and attribute")
    return joined
