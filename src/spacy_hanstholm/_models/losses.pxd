cdef enum Loss:
    SOFTMAX
    PERCEPTRON
    CRAMMER_SINGER
    LOGISTIC
    HINGE
    SQUARED_HINGE


cdef float differentiate(
    int loss, const float* scores, const char* good, int n, float* gradient
) noexcept nogil
cdef void softmax(const float* scores, int n, float* probs) noexcept nogil


cdef inline int argmax(const float* scores, int n) noexcept nogil:
    """Some index below n whatever the scores, NaN included."""
    cdef int i, best = 0
    cdef float top = scores[0]
    for i in range(1, n):
        if scores[i] > top:
            best, top = i, scores[i]
    return best


cdef inline int argmax_where(
    const float* scores, const char* good, int n, bint wanted
) noexcept nogil:
    """The best of the good candidates, or of the others; -1 if there is none."""
    cdef int i, best = -1
    for i in range(n):
        if (good[i] != 0) == wanted and (best < 0 or scores[i] > scores[best]):
            best = i
    return best
