"""Writes lemmas onto Docs, and remembers the last ones found for each form and its tags."""

cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from .._buffers cimport start_of
from .._index cimport combine
from .._memory cimport prefetch

from numpy import dtype, empty
from spacy.attrs import LEMMA, MORPH, ORTH, POS, TAG

cdef list READ = [ORTH, POS, TAG, MORPH, LEMMA]
cdef object UINT64 = dtype("uint64")


cdef struct Token:
    uint64_t form
    uint64_t upos
    uint64_t xpos
    uint64_t morph
    uint64_t lemma


cdef struct Found:
    uint64_t key
    uint64_t lemma


cdef inline uint64_t key_of(Token token) noexcept:
    cdef uint64_t tags = combine(combine(combine(1, token.upos), token.xpos), token.morph)
    return combine(tags, token.form) | 1  # 0 marks a free slot.


@cython.final
cdef class LemmaCache:
    """A table of fixed size. Each key has two slots, and pushes the older of them out.

    It holds nothing that belongs to a vocab. A string's id is the same in all of them, and whether
    a Doc's vocab has the string is asked each time, since a memory zone may have taken it away.
    Threads can share it: no Python code runs while a slot is half written.
    """

    cdef object find, find_in_doc
    cdef vector[Found] slots
    cdef list texts  # for each slot the lemma, or None if that is the form
    cdef int shift

    def __cinit__(self, find, find_in_doc=None, int bits=17):
        """`find` takes a form and the ids of its UPOS, XPOS and morphology. If those do not tell
        the lemma, it returns None, and `find_in_doc` is asked with the Doc and the position."""
        if not 1 <= bits <= 24:
            raise ValueError("bits must be from 1 to 24")
        self.find, self.find_in_doc = find, find_in_doc
        self.slots.resize(1 << bits)
        self.texts = [None] * (1 << bits)
        self.shift = 64 - bits

    def lemmas(self, doc, bint overwrite):
        """The id of each token's lemma, whose string is then in the Doc's vocab."""
        cdef Py_ssize_t i, n_tokens = len(doc)
        # As bytes, since a memoryview takes as long to make as a short sentence to lemmatize.
        cdef bytes read = doc.to_array(READ).tobytes()
        cdef Token token
        if <size_t>len(read) != n_tokens * sizeof(Token):
            raise ValueError("not one row per token")
        lemmas = empty(n_tokens, UINT64)
        cdef uint64_t* out = <uint64_t*>start_of(lemmas)
        strings = doc.vocab.strings
        # First the keys, so that their slots come from memory together.
        for i in range(n_tokens):
            memcpy(&token, <const char*>read + i * sizeof(Token), sizeof(Token))
            out[i] = key_of(token)
            prefetch(&self.slots[out[i] >> self.shift])
        for i in range(n_tokens):
            memcpy(&token, <const char*>read + i * sizeof(Token), sizeof(Token))
            if overwrite or token.lemma == 0:
                token.lemma = self.lemma(token, out[i], strings)
                if token.lemma == 0:
                    token.lemma = strings.add(self.find_in_doc(doc, i))
            out[i] = token.lemma
        return lemmas

    cdef uint64_t lemma(self, Token token, uint64_t key, strings) except? 0:
        """0 if it depends on the Doc."""
        cdef size_t at = key >> self.shift & ~<size_t>1
        cdef uint64_t lemma
        if self.slots[at].key == key or self.slots[at + 1].key == key:
            if self.slots[at].key != key:
                at += 1
            lemma = self.slots[at].lemma
            if lemma == token.form or lemma == 0 or lemma in strings:
                return lemma
            # Another thread may have taken the slot while `strings` was asked.
            if self.slots[at].key == key:
                return strings.add(self.texts[at])
        form = strings[token.form]
        text = self.find(form, token.upos, token.xpos, token.morph)
        if text == form:
            lemma, text = token.form, None
        else:
            lemma = 0 if text is None else strings.add(text)
        self.slots[at + 1], self.texts[at + 1] = self.slots[at], self.texts[at]
        self.slots[at], self.texts[at] = Found(key, lemma), text
        return lemma
