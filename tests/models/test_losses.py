"""The linear losses against liblinear. The objective is mean loss + strength * penalty."""

import numpy
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.multiclass import OneVsRestClassifier
from sklearn.svm import LinearSVC

from spacy_hanstholm._models.architectures import build_hidden, build_linear, weights_of

from ..probes import probe
from .test_architectures import KEYS, teach

N, STRENGTH = 60, 0.03
rng = numpy.random.default_rng(0)
X = rng.normal(size=(N, 10))
Y = (X[:, :3] + rng.normal(0, 0.7, (N, 3))).argmax(axis=1)
FEATURES = [list(zip(KEYS, row)) for row in X.tolist()]


def mean_loss(loss, scores, labels):
    is_right = numpy.eye(scores.shape[1], dtype=bool)[labels]
    if loss == "crammer_singer":
        return ((scores + ~is_right).max(axis=1) - scores[is_right]).mean()
    if loss == "softmax":
        return (numpy.logaddexp.reduce(scores, axis=1) - scores[is_right]).mean()
    margins = numpy.where(is_right, scores, -scores)
    hinge = numpy.maximum(1 - margins, 0)
    each = {"logistic": numpy.logaddexp(0, -margins), "hinge": hinge, "squared_hinge": hinge**2}
    return each[loss].sum(axis=1).mean()


def objective(loss, penalty, weights):
    size = numpy.abs(weights).sum() if penalty == "l1" else (weights**2).sum() / 2
    return mean_loss(loss, X @ weights, Y) + STRENGTH * size


def liblinear(loss, penalty):
    options = {"C": 1 / (N * STRENGTH), "fit_intercept": False, "max_iter": 10**5, "tol": 1e-5}
    if loss == "logistic":
        # scikit-learn has moved from `penalty` to `l1_ratio`; these suit both.
        ratio = {"l1_ratio": float(penalty == "l1")}
        uses_ratio = LogisticRegression().l1_ratio is not None
        options |= ratio if uses_ratio else {"penalty": penalty}
        solver = OneVsRestClassifier(LogisticRegression(solver="liblinear", **options))
    elif loss == "crammer_singer":
        solver = LinearSVC(multi_class=loss, **options)
    else:
        solver = LinearSVC(loss=loss, penalty=penalty, dual=penalty == "l2", **options)
    return solver.fit(X, Y).decision_function(numpy.eye(X.shape[1]))


def ours(loss, penalty, passes, strength=STRENGTH):
    model = build_linear(loss=loss, penalty=penalty, strength=strength, learn_rate=0.5)
    return teach(model, FEATURES, Y, passes)


@pytest.mark.parametrize(
    "loss, penalty",
    [
        ("logistic", "l1"),
        ("logistic", "l2"),
        ("hinge", "l2"),
        ("squared_hinge", "l1"),
        ("squared_hinge", "l2"),
        ("crammer_singer", "l2"),
    ],
)
def test_training_reaches_liblinears_objective(loss, penalty):
    weights = ours(loss, penalty, passes=120).predict([[(key, 1.0)] for key in KEYS[: X.shape[1]]])
    best = objective(loss, penalty, liblinear(loss, penalty))
    assert objective(loss, penalty, weights) == pytest.approx(best, rel=0.02)


@pytest.mark.parametrize("loss", ["logistic", "hinge", "squared_hinge", "crammer_singer"])
def test_l1_saves_a_smaller_model_than_l2(loss):
    l1, l2 = (len(ours(loss, penalty, 10, 0.1).to_bytes()) for penalty in ("l1", "l2"))
    assert l1 < l2


@pytest.mark.parametrize(
    "loss", ["softmax", "logistic", "hinge", "squared_hinge", "crammer_singer"]
)
def test_a_loss_and_its_gradient_follow_the_definition(loss):
    learner = weights_of(build_hidden() if loss == "softmax" else build_linear(loss)).learner()
    for scores, label in zip(X[:10, :4].astype("f"), Y):
        value, gradient = probe.loss_and_gradient(learner, scores, numpy.eye(4, dtype="i1")[label])
        here, *near = (
            mean_loss(loss, (scores + step)[None], [label])
            for step in [numpy.zeros(4), *numpy.eye(4) * 1e-6]
        )
        assert value == pytest.approx(here, abs=1e-3)
        assert gradient == pytest.approx((numpy.array(near) - here) / 1e-6, abs=1e-3)


def test_the_softmax_loss_sums_over_all_good_choices():
    scores = numpy.log(numpy.array([0.5, 0.3, 0.2], dtype="f"))
    good = numpy.array([1, 0, 1], dtype="i1")
    value, gradient = probe.loss_and_gradient(weights_of(build_hidden()).learner(), scores, good)
    assert value == pytest.approx(-numpy.log(0.7), abs=1e-3)
    assert gradient == pytest.approx([0.5 - 5 / 7, 0.3, 0.2 - 2 / 7], abs=1e-3)
