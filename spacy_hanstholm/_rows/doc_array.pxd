from libc.stdint cimport uint64_t

cdef enum:  # The columns of `doc_array`.
    ORTH, LEMMA, POS, TAG, MORPH, DEP, HEAD, SPACY, SENT_START, ENT_IOB, ENT_TYPE, N_ATTRIBUTES

cdef enum:  # The values of ENT_IOB.
    MISSING, INSIDE, OUTSIDE, BEGIN

cdef str string_of(uint64_t string_id, strings)
