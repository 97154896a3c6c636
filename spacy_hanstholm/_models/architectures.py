"""The networks as thinc architectures.

Such a Model maps a list of feature lists, each feature a (64-bit key, value) pair, to scores.
Its weights are not thinc parameters: a dense optimiser pass over the row table would cost more
than all the rest of training. Its backward pass updates the rows that took part, at once.
"""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

import numpy
import srsly
from thinc.api import Model, deserialize_attr, serialize_attr

from .._checks import check_bool, check_choice, check_float, check_int
from .._errors import HanstholmError
from .direct import learn_features, score_features
from .losses import LOSSES
from .saved import check_width
from .weights import HiddenSettings, LinearSettings, Weights

Features = Sequence[Sequence[tuple[int, float]]]


def build_hidden(
    width: int = 128,
    gated: bool = False,
    learn_rate: float = 0.13,
    feature_dropout: float = 0.15,
    hidden_dropout: float = 0.1,
    min_count: int = 3,
    max_rows: int = 0,
) -> Model:
    """`spacy_hanstholm.Hidden.v1`: summed rows, a rectifier and an output layer."""
    settings = HiddenSettings(
        check_width(width, check_bool("gated", gated)),
        gated,
        check_float("learn_rate", learn_rate, 0, 10),
        check_float("feature_dropout", feature_dropout, 0, 0.95),
        check_float("hidden_dropout", hidden_dropout, 0, 0.95),
        *_check_rows(min_count, max_rows),
    )
    return wrap(settings)


def build_linear(
    loss: str = "perceptron",
    penalty: str | None = None,
    strength: float = 1e-6,
    learn_rate: float = 0.1,
    min_count: int = 1,
    max_rows: int = 0,
) -> Model:
    """`spacy_hanstholm.Linear.v1`: by default the averaged perceptron."""
    if penalty is not None:
        check_choice("penalty", penalty, ("l1", "l2"))
    check_float("strength", strength, 0, 1000)
    settings = LinearSettings(
        check_choice("loss", loss, LOSSES[1:]),
        check_float("learn_rate", learn_rate, 1e-6, 100),
        strength if penalty == "l1" else 0.0,
        strength if penalty == "l2" else 0.0,
        *_check_rows(min_count, max_rows),
    )
    return wrap(settings)


def weights_of(model: Model) -> Weights:
    weights = getattr(model, "attrs", {}).get("weights")
    if not isinstance(weights, Weights):
        raise HanstholmError(
            "The model must be a spacy_hanstholm.Hidden.v1 or a spacy_hanstholm.Linear.v1."
        )
    return weights


def describe(settings: HiddenSettings | LinearSettings) -> dict[str, Any]:
    """The section of a config that builds a model with these settings."""
    if isinstance(settings, HiddenSettings):
        return {"@architectures": "spacy_hanstholm.Hidden.v1", **asdict(settings)}
    return {"@architectures": "spacy_hanstholm.Linear.v1", "loss": settings.loss}


def _check_rows(min_count: int, max_rows: int) -> tuple[int, int]:
    return check_int("min_count", min_count, 1, 255), check_int("max_rows", max_rows, 0, 2**31 - 1)


def wrap(settings: HiddenSettings | LinearSettings) -> Model:
    return Model("hanstholm_scorer", _forward, init=_init, attrs={"weights": Weights(settings)})


def _init(model: Model, X: Features | None = None, Y: numpy.ndarray | None = None) -> None:
    weights_of(model).reset()
    if Y is not None:
        weights_of(model).resize(Y.shape[1])


def _forward(model: Model, X: Features, is_train: bool) -> tuple[numpy.ndarray, Callable]:
    weights = weights_of(model)

    def backprop(d_scores: numpy.ndarray) -> list:
        learn_features(weights.learner(), X, numpy.ascontiguousarray(d_scores, numpy.float32))
        return []

    return score_features(weights.learner() if is_train else weights.frozen, X), backprop


@serialize_attr.register(Weights)
def _serialize(_: Any, value: Weights, name: str, model: Model) -> bytes:
    return srsly.msgpack_dumps(value.to_data())


@deserialize_attr.register(Weights)
def _deserialize(weights: Weights, value: bytes, name: str, model: Model) -> Weights:
    return weights.from_data(srsly.msgpack_loads(value))
