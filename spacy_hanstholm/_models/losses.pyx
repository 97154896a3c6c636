"""Losses over a choice among candidates, any number of which are good."""

from libc.math cimport expf, fabsf, log1pf, logf

# In the order of the enum `Loss`.
LOSSES = ("softmax", "perceptron", "crammer_singer", "logistic", "hinge", "squared_hinge")


cdef float differentiate_one(
    int loss, const float* scores, int right, int n, char* good, float* gradient
) noexcept nogil:
    """`differentiate` for one good candidate, or for none if `right` is out of range."""
    cdef int i
    cdef float prob
    if loss == SOFTMAX and 0 <= right < n:
        softmax(scores, n, gradient)
        prob = gradient[right]
        gradient[right] -= 1
        return 1 - prob if prob > 0.99 else -logf(max(prob, <float>1e-5))
    for i in range(n):
        good[i] = i == right
    return differentiate(loss, scores, good, n, gradient)


cdef float differentiate(
    int loss, const float* scores, const char* good, int n, float* gradient
) noexcept nogil:
    """Return the loss and write its gradient with respect to the scores."""
    cdef int i
    cdef int right = argmax_where(scores, good, n, True)
    cdef int wrong = argmax_where(scores, good, n, False)
    for i in range(n):
        gradient[i] = 0
    if right < 0 or wrong < 0:
        return 0
    if loss == SOFTMAX:
        return log_loss(scores, good, n, right, gradient)
    if loss == PERCEPTRON or loss == CRAMMER_SINGER:
        return margin_loss(scores, right, wrong, loss == CRAMMER_SINGER, gradient)
    return one_against_rest(loss, scores, good, n, right, gradient)


cdef float log_loss(
    const float* scores, const char* good, int n, int right, float* gradient
) noexcept nogil:
    """Minus the log of the summed probability of the good candidates."""
    cdef int i
    cdef float total = 0, mass = 0
    softmax(scores, n, gradient)
    for i in range(n):
        if good[i]:
            total += expf(scores[i] - scores[right])
            mass += gradient[i]
    for i in range(n):
        if good[i]:
            gradient[i] -= expf(scores[i] - scores[right]) / total
    return -logf(max(mass, <float>1e-5))


cdef float margin_loss(
    const float* scores, int right, int wrong, float margin, float* gradient
) noexcept nogil:
    """The perceptron's loss at margin 0; Crammer and Singer's (2001) at margin 1."""
    cdef float shortfall = scores[wrong] + margin - scores[right]
    if not shortfall >= 0:
        return 0
    gradient[wrong] = 1
    gradient[right] = -1
    return shortfall if margin else 1


cdef float one_against_rest(
    int loss, const float* scores, const char* good, int n, int right, float* gradient
) noexcept nogil:
    """The best good candidate should score high and each bad one low, as in liblinear."""
    cdef int i
    cdef float sign, margin, total = 0
    for i in range(n):
        if good[i] and i != right:
            continue
        sign = 1 if i == right else -1
        margin = sign * scores[i]
        if loss == LOGISTIC and margin < 10:
            total += log1pf(expf(-fabsf(margin))) + max(-margin, <float>0)
            gradient[i] = -sign / (1 + expf(margin))
        elif loss == HINGE and margin < 1:
            total += 1 - margin
            gradient[i] = -sign
        elif loss == SQUARED_HINGE and margin < 1:
            total += (1 - margin) * (1 - margin)
            gradient[i] = -2 * sign * (1 - margin)
    return total
