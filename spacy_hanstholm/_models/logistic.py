"""Logistic regression, which turns the evidence for a prediction into its probability."""

import numpy

_RIDGE = 0.3


def fit(predictors: numpy.ndarray, is_right: numpy.ndarray) -> list[float]:
    """Newton's method on the ridge-penalised log loss."""
    weights = numpy.zeros(predictors.shape[1])
    for _ in range(12):
        probs = apply(predictors, weights)
        gradient = predictors.T @ (probs - is_right) + _RIDGE * weights
        curvature = (predictors.T * (probs * (1 - probs))) @ predictors
        weights -= numpy.linalg.solve(curvature + _RIDGE * numpy.eye(len(weights)), gradient)
    return weights.tolist()


def apply(predictors: numpy.ndarray, weights: numpy.ndarray | list[float]) -> numpy.ndarray:
    return 1 / (1 + numpy.exp(-(predictors * weights).sum(axis=1).clip(-30, 30)))
