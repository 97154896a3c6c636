import random

import numpy
import pytest

from spacy_hanstholm._models.hashed_features import learn_features
from spacy_hanstholm._models.hidden import HiddenLearner

KEYS = [random.Random(i).getrandbits(64) for i in range(12)]


def dense(learner):
    """Its frozen weights as floats, with zeros for the rows that it lacks."""
    arrays = learner.freeze(0).to_arrays()
    rows, top = numpy.zeros((len(KEYS), 32)), numpy.zeros((3, 33))
    for key, row, scale in zip(arrays["keys"].tolist(), arrays["rows"], arrays["scales"]):
        rows[KEYS.index(key)] = row * scale
    top[: learner.n_outputs] = numpy.column_stack([arrays["top"], arrays["bias"]])
    return numpy.concatenate([rows.ravel(), top.ravel()])


@pytest.mark.parametrize("n_steps", [40, 900])
def test_frozen_weights_are_the_mean_of_all_steps_weighted_by_their_square(n_steps):
    """Also for rows that come late or rest for long."""
    rng = random.Random(0)
    twins = [HiddenLearner(32, False, 0.2, 0, 0, 1, averages) for averages in (True, False)]
    history = []
    for step in range(n_steps):
        in_use = KEYS[:8] if step < 0.7 * n_steps else KEYS[4:]
        features = [(key, 1.0) for key in rng.sample(in_use, 2)]
        gradient = numpy.array([[rng.uniform(0.4, 1), rng.uniform(-1, 1), -0.5]], dtype="f")
        for learner in twins:
            learner.resize(3)
            learn_features(learner, [features], gradient)
        history.append(dense(twins[1]))
    expected = numpy.average(history, axis=0, weights=numpy.diff(numpy.arange(n_steps + 1) ** 3))
    error = numpy.linalg.norm(dense(twins[0]) - expected)
    assert error < 0.05 * numpy.linalg.norm(history[-1] - expected)
