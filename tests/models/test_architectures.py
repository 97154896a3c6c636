import pickle
import random

import numpy
import pytest
from spacy.util import registry

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._kernels import dispatch
from spacy_hanstholm._models.architectures import build_hidden, build_linear, weights_of

from ..features import reference
from ..probes import probe

KEYS = [random.Random(i).getrandbits(64) for i in range(200)]
BUILDERS = {
    "gated": lambda **options: build_hidden(width=64, gated=True, min_count=1, **options),
    "plain": lambda **options: build_hidden(width=32, gated=False, min_count=1, **options),
    "linear": build_linear,
}


def teach(model, X, y, passes, n_classes=3):
    random.seed(0)
    model.initialize(Y=numpy.zeros((1, n_classes), dtype="f"))
    learner, flags = weights_of(model).learner(), numpy.eye(n_classes, dtype=numpy.int8)
    for _ in range(passes):
        for features, label in zip(X, y):
            scores, backprop = model([features], is_train=True)
            backprop(probe.loss_and_gradient(learner, scores[0], flags[label])[1][None])
    return model


def problem():
    """One feature tells the class, and the others are noise."""
    rng = random.Random(0)
    y = [i % 3 for i in range(60)]
    noise = [[(key, rng.random() / 2) for key in rng.sample(KEYS[3:], 3)] for _ in y]
    return [[(KEYS[label], 1.0), *features] for label, features in zip(y, noise)], y


@pytest.mark.parametrize("kernel", dispatch.available())
@pytest.mark.parametrize("kind", BUILDERS)
def test_a_model_learns_and_scores_as_the_reference_does(kind, kernel):
    X, y = problem()
    before = dispatch.selected()
    dispatch.select(kernel)
    try:
        model = teach(BUILDERS[kind](), X, y, passes=5)
        scores = model.predict(X)
    finally:
        dispatch.select(before)
    assert scores.argmax(axis=1).tolist() == y
    expected = numpy.array([reference.scores(weights_of(model).frozen, x) for x in X])
    assert scores == pytest.approx(expected, abs=0.02 * numpy.abs(expected).max())


@pytest.mark.parametrize("kind", BUILDERS)
def test_a_model_owns_its_serialisation(kind):
    X, y = problem()
    model = teach(BUILDERS[kind](), X, y, passes=2)
    loaded = BUILDERS[kind]().from_bytes(model.to_bytes())
    for other in loaded, model.copy(), pickle.loads(pickle.dumps(model)):
        assert (other.predict(X) == model.predict(X)).all()


@pytest.mark.parametrize("kind", BUILDERS)
def test_max_rows_limits_the_saved_features(kind):
    X, y = problem()
    model = teach(BUILDERS[kind](max_rows=4), X, y, passes=3)
    assert len(weights_of(model).frozen.to_arrays()["keys"]) == 4
    assert model.predict(X).argmax(axis=1).tolist() == y


def test_the_perceptron_predicts_with_its_average():
    model, features = build_linear(), [[(KEYS[0], 1.0)]]
    model.initialize(Y=numpy.zeros((1, 2), dtype="f"))
    # The weight is 2, 2, 2 and then -1.
    for gradient in -2, 0, 0, 3:
        model(features, is_train=True)[1](numpy.array([[gradient, 0]], dtype="f"))
    assert model.predict(features)[0, 0] == pytest.approx(5 / 4)
    assert model(features, is_train=True)[0][0, 0] == -1


@pytest.mark.parametrize(
    "name, setting, value",
    [
        ("Hidden", "width", 100),
        ("Hidden", "width", 2**20),
        ("Hidden", "width", "128"),
        ("Hidden", "feature_dropout", 1.0),
        ("Hidden", "learn_rate", float("nan")),
        ("Linear", "loss", "cubic"),
        ("Linear", "penalty", "l3"),
        ("Linear", "strength", -1.0),
    ],
)
def test_a_bad_setting_is_named(name, setting, value):
    with pytest.raises(HanstholmError, match=f"`{setting}` must be"):
        registry.architectures.get(f"spacy_hanstholm.{name}.v1")(**{setting: value})
