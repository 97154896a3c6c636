"""`Doc.to_json` as text, straight from a Doc's array. spaCy's own takes longer than parsing."""

from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport int32_t, uint64_t
from libcpp.string cimport string, to_string
from libcpp.vector cimport vector

from ..._rows.doc_array cimport (
    BEGIN,
    DEP,
    ENT_IOB,
    ENT_TYPE,
    HEAD,
    INSIDE,
    LEMMA,
    MORPH,
    N_ATTRIBUTES,
    ORTH,
    POS,
    SENT_START,
    SPACY,
    TAG,
    string_of,
)

from .record import to_json


def format_json(const uint64_t[:, ::1] array not None, strings):
    """For the `doc_array` of a Doc that has tokens, and no cats, spans or hooks."""
    cdef Py_ssize_t token, first, column, length = array.shape[0], offset = 0
    if array.shape[1] != N_ATTRIBUTES or length == 0:
        raise ValueError("no tokens, or not a column for each attribute")
    cdef vector[Py_ssize_t] starts, ends
    cdef vector[char] has = vector[char](N_ATTRIBUTES)
    cdef string out = b'{"text":"'
    cdef str value
    for token in range(length):
        value = string_of(array[token, ORTH], strings)
        put_escaped(out, value)
        starts.push_back(offset)
        offset += len(value)
        ends.push_back(offset)
        if array[token, SPACY]:
            out.push_back(c" ")
            offset += 1
        for column in range(N_ATTRIBUTES):
            if array[token, column] and (token or column != SENT_START):
                has[column] = True
    out.push_back(c'"')

    if has[ENT_IOB]:
        out.append(b',"ents":[')
        for first in range(length):
            if array[first, ENT_IOB] == BEGIN and array[first, ENT_TYPE]:
                token = first
                while token + 1 < length and array[token + 1, ENT_IOB] == INSIDE:
                    token += 1
                open_object(out)
                put_span(out, starts[first], ends[token])
                put_field(out, b"label", string_of(array[first, ENT_TYPE], strings))
                out.push_back(c"}")
        out.push_back(c"]")

    if has[SENT_START] or length == 1:
        out.append(b',"sents":[')
        first = 0
        for token in range(1, length + 1):
            if token == length or array[token, SENT_START] == 1:
                open_object(out)
                put_span(out, starts[first], ends[token - 1])
                out.push_back(c"}")
                first = token
        out.push_back(c"]")

    out.append(b',"tokens":[')
    for token in range(length):
        open_object(out)
        out.append(b'"id":').append(to_string(token)).push_back(c",")
        put_span(out, starts[token], ends[token])
        if has[TAG]:
            put_field(out, b"tag", string_of(array[token, TAG], strings))
        if has[POS]:
            put_field(out, b"pos", string_of(array[token, POS], strings))
        if has[MORPH]:
            value = string_of(array[token, MORPH], strings)
            put_field(out, b"morph", "" if value == "_" else value)
        if has[LEMMA]:
            put_field(out, b"lemma", string_of(array[token, LEMMA], strings))
        if has[DEP]:
            put_field(out, b"dep", string_of(array[token, DEP], strings))
            out.append(b',"head":').append(to_string(token + <int32_t>array[token, HEAD]))
        out.push_back(c"}")
    out.append(b"]}")
    return out.decode("utf-8")


cdef int open_object(string& out) except -1:
    if out.back() != c"[":
        out.push_back(c",")
    out.push_back(c"{")
    return 0


cdef int put_span(string& out, Py_ssize_t start, Py_ssize_t end) except -1:
    out.append(b'"start":').append(to_string(start)).append(b',"end":').append(to_string(end))
    return 0


cdef inline int put_field(string& out, const char* name, str value) except -1:
    out.append(b',"').append(name).append(b'":"')
    put_escaped(out, value)
    out.push_back(c'"')
    return 0


cdef int put_escaped(string& out, str value) except -1:
    """A string without the quotes around it."""
    cdef Py_UCS4 character
    cdef Py_ssize_t size
    for character in value:
        if character < 0x20 or character in '"\\\x85\u2028\u2029':
            value = to_json(value).removeprefix('"').removesuffix('"')
            break
    cdef const char* data = PyUnicode_AsUTF8AndSize(value, &size)
    out.append(data, <size_t>size)
    return 0
