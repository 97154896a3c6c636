"""All that a writer needs of a Doc as one array, and the strings that its ids stand for."""

from libc.stdint cimport uint64_t

from .._index cimport RowIndex, combine

from spacy import attrs

_ATTRIBUTES = [
    attrs.ORTH, attrs.LEMMA, attrs.POS, attrs.TAG, attrs.MORPH, attrs.DEP, attrs.HEAD, attrs.SPACY,
    attrs.SENT_START, attrs.ENT_IOB, attrs.ENT_TYPE,
]

cdef enum:
    MOST_STRINGS = 100_000

# An id is the hash of its string in every vocabulary, and these are Python's own copies. So they
# stay right when a memory zone ends.
cdef RowIndex known_ids = RowIndex()
cdef list known_strings = []


cdef str string_of(uint64_t string_id, strings):
    if string_id == 0:
        return ""
    cdef uint64_t key = combine(0, string_id)
    cdef int row = known_ids.find(key)
    if row >= 0 and known_ids.keys[row] == key:
        return known_strings[row]
    cdef str value = strings[string_id]
    # Another thread may have run in that call, but none does from here on.
    if len(known_strings) >= MOST_STRINGS:
        known_ids.clear()
        del known_strings[:]
    known_ids.add(key)
    known_strings.append(value)
    return value


def doc_array(doc):
    """Shape (tokens, N_ATTRIBUTES)."""
    return doc.to_array(_ATTRIBUTES)
