# A beam copies whole states, so its cost grows with the square of a sentence's length.
cdef enum:
    LONGEST_FOR_BEAM = 500
