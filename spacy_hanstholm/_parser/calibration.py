"""Turns the evidence for each word's head into a probability, by logistic regression."""

import numpy

from .._models import logistic

# Margins are logits under one network and vote counts under another; one of these suits each.
_SCALES = numpy.array([1.0, 4.0, 16.0, 64.0], dtype=numpy.float32)
N_WEIGHTS = 5 * len(_SCALES) + 8


def describe(
    evidence: numpy.ndarray, heads: numpy.ndarray, support: numpy.ndarray
) -> numpy.ndarray:
    """One row of predictors per word.

    `evidence` is what `Search.parse` collects, `heads` are word numbers, and `support` is the
    supertagger's probability of the arc's label and direction.
    """
    evidence = numpy.nan_to_num(evidence, nan=0.0)
    margins = numpy.column_stack([evidence[:, :4], evidence[heads, 2]]).clip(0, 1e4)
    doubts = numpy.exp(-margins[:, :, None] / _SCALES).reshape(len(heads), -1)
    distance = numpy.abs(heads - numpy.arange(len(heads)))
    share = evidence[:, 4].clip(0, 1)
    others = [share, numpy.log(1.01 - share), support, numpy.log(1.01 - support)]
    others += [numpy.log1p(distance), distance == 0, distance == 1, numpy.ones(len(heads))]
    return numpy.column_stack([doubts, *others])


def apply(predictors: numpy.ndarray, weights: numpy.ndarray | list[float] | None) -> numpy.ndarray:
    """Without weights, the odds of the word's closest call, as they are."""
    if weights is None:
        return 1 / (1 + numpy.maximum(predictors[:, 0], predictors[:, len(_SCALES)]))
    return logistic.apply(predictors, weights)
