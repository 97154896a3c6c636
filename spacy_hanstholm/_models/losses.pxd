from libc.math cimport INFINITY

from .._kernels.dispatch cimport kernels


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
cdef float differentiate_one(
    int loss, const float* scores, int right, int n, char* good, float* gradient
) noexcept nogil


cdef inline int argmax(const float* scores, int n) noexcept nogil:
    return kernels.argmax(scores, n)


cdef inline int runner_up(float* scores, int n, int best) noexcept nogil:
    cdef float top = scores[best]
    scores[best] = -INFINITY
    cdef int second = argmax(scores, n)
    scores[best] = top
    return second if second != best else -1


cdef inline int softmax(const float* scores, int n, float* probs) noexcept nogil:
    return kernels.softmax(scores, n, probs)


cdef inline int argmax_where(
    const float* scores, const char* good, int n, bint wanted
) noexcept nogil:
    """The best of the good candidates, or of the others; -1 if there is none."""
    cdef int i, best = -1
    for i in range(n):
        if (good[i] != 0) == wanted and (best < 0 or scores[i] > scores[best]):
            best = i
    return best
