"""Fits the conditional maximum-entropy model that chooses among trees (Johnson et al. 1999)."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy

from .._models.linear import LinearWeights
from .candidates import Candidates

# A feature is kept if it differs between the trees of this many sentences.
CUTOFF = 2
_MAX_STEPS = 40
_HISTORY = 6

Objective = Callable[[numpy.ndarray], tuple[float, numpy.ndarray]]


class Selection(NamedTuple):
    """The weight of the parser's own score, and those of the features, as one output."""

    parser_weight: float
    weights: LinearWeights


def objective(candidates: Candidates, variance: float) -> tuple[Objective, numpy.ndarray]:
    """The loss with its Gaussian prior, over the features that pass the cutoff; and their keys."""
    keys, n_sentences = candidates.features()
    kept = n_sentences >= CUTOFF
    kept[0] = True

    def evaluate(weights: numpy.ndarray) -> tuple[float, numpy.ndarray]:
        every = numpy.zeros(len(keys))
        every[kept] = weights
        loss, gradient = candidates.loss(every)
        return loss + _dot(weights, weights) / (2 * variance), gradient[kept] + weights / variance

    return evaluate, keys[kept]


def fit(candidates: Candidates, variance: float) -> Selection:
    evaluate, keys = objective(candidates, variance)
    n_sentences = candidates.features()[1]
    # Common features curve far more than rare ones, and the parser's score most of all.
    curvature = 1 / variance + 0.1 * n_sentences[1:][n_sentences[1:] >= CUTOFF]
    weights = minimise(evaluate, 1 / numpy.append(1 / variance + len(candidates), curvature))
    arrays = {
        "keys": keys[1:],
        "counts": numpy.ones(len(keys) - 1, dtype=numpy.uint16),
        "outputs": numpy.zeros(len(keys) - 1, dtype=numpy.uint16),
        "values": weights[1:].astype(numpy.float32),
    }
    return Selection(1 + float(weights[0]), LinearWeights(1, arrays))


def minimise(evaluate: Objective, scales: numpy.ndarray) -> numpy.ndarray:
    """L-BFGS (Liu and Nocedal 1989) from zero, for a convex function. `scales` estimates the
    diagonal of its inverse Hessian."""
    point = numpy.zeros(len(scales))
    loss, gradient = evaluate(point)
    history: deque[tuple[numpy.ndarray, numpy.ndarray, float]] = deque(maxlen=_HISTORY)
    for _ in range(_MAX_STEPS):
        step, shares = -gradient, []
        for moved, change, product in reversed(history):
            shares.append(_dot(moved, step) / product)
            step -= shares[-1] * change
        step *= scales
        if history:
            _, change, product = history[-1]
            step *= product / _dot(change, scales * change)
        for (moved, change, product), share in zip(history, reversed(shares)):
            step += (share - _dot(change, step) / product) * moved
        for _ in range(20):
            new_loss, new_gradient = evaluate(point + step)
            if new_loss <= loss + 1e-4 * _dot(gradient, step):
                break
            step /= 3
        change = new_gradient - gradient
        if not (loss - new_loss > 1e-6 * abs(loss) and _dot(step, change) > 0):
            break
        history.append((step, change, _dot(step, change)))
        point, loss, gradient = point + step, new_loss, new_gradient
    return point


def _dot(one: numpy.ndarray, other: numpy.ndarray) -> float:
    """Not by BLAS, whose sum depends on its number of threads."""
    return float(numpy.einsum("i,i", one, other))
