"""The networks as thinc architectures.

Given Docs, such a Model runs its `tok2vec` and gives each token's scaled vector, which the search
then reads state by state, as spaCy's own parser does. Given lists of (64-bit key, value) features,
it gives their scores. The network's weights are not thinc parameters: a dense optimiser pass over
the row table would cost more than all the rest of training, so it updates its rows itself.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy
import srsly
from thinc.api import Model, deserialize_attr, serialize_attr, to_numpy

from .._checks import check_bool, check_choice, check_float, check_int
from .._errors import HanstholmError
from .hashed_features import learn_features, score_features
from .losses import LOSSES
from .saved import check_width
from .scaling import Scaling
from .weights import HiddenSettings, LinearSettings, Weights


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


def build_hidden_v2(
    tok2vec: Model | None = None,
    frozen: bool = False,
    width: int = 128,
    gated: bool = False,
    learn_rate: float = 0.13,
    feature_dropout: float = 0.15,
    hidden_dropout: float = 0.1,
    min_count: int = 3,
    max_rows: int = 0,
) -> Model:
    """`spacy_hanstholm.Hidden.v2`: `Hidden.v1`, which also reads the vectors of a sublayer."""
    rates = learn_rate, feature_dropout, hidden_dropout
    plain = build_hidden(width, gated, *rates, min_count, max_rows)
    return wrap(weights_of(plain).settings, tok2vec, check_bool("frozen", frozen))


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
            "The model must be a spacy_hanstholm.Hidden.v1, Hidden.v2 or Linear.v1."
        )
    return weights


def describe(settings: HiddenSettings | LinearSettings) -> dict[str, Any]:
    """The section of a config that builds a model with these settings."""
    if isinstance(settings, HiddenSettings):
        return {"@architectures": "spacy_hanstholm.Hidden.v1", **asdict(settings)}
    return {"@architectures": "spacy_hanstholm.Linear.v1", "loss": settings.loss}


def _check_rows(min_count: int, max_rows: int) -> tuple[int, int]:
    return check_int("min_count", min_count, 1, 255), check_int("max_rows", max_rows, 0, 2**31 - 1)


def wrap(
    settings: HiddenSettings | LinearSettings, tok2vec: Model | None = None, frozen: bool = False
) -> Model:
    attrs: dict[str, Any] = {"weights": Weights(settings)}
    if tok2vec is None:
        return Model("hanstholm_network", _forward, init=_init, attrs=attrs)
    attrs |= {"scaling": Scaling(), "frozen": frozen}
    refs: dict[str, Model | None] = {"tok2vec": tok2vec}
    return Model(
        "hanstholm_network", _forward, init=_init, attrs=attrs, layers=[tok2vec], refs=refs
    )


def _is_docs(X: Any) -> bool:
    return bool(X) and hasattr(X[0], "vocab")


def _init(model: Model, X: Any = None, Y: numpy.ndarray | None = None) -> None:
    weights_of(model).reset()
    if Y is not None:
        weights_of(model).resize(Y.shape[1])
    for tok2vec in model.layers:
        tok2vec.initialize(X=X)
        model.attrs["scaling"] = Scaling()


def _encode(model: Model, docs: Sequence[Any], is_train: bool) -> tuple[list, Callable]:
    if not model.layers:
        return [numpy.zeros((len(doc), 0), numpy.float32) for doc in docs], lambda _: []
    learns = is_train and not model.attrs["frozen"]
    # A shared encoder learns only when its last listener answers, so a frozen one sends zeros.
    must_answer = is_train and not learns and _awaits_gradient(model.layers[0], docs)
    outputs, backprop_tok2vec = model.layers[0](docs, learns or must_answer)
    matrices = [to_numpy(output).astype(numpy.float32, copy=False) for output in outputs]
    if [matrix.shape[:-1] for matrix in matrices] != [(len(doc),) for doc in docs]:
        raise HanstholmError("The model's `tok2vec` must give one vector for each token.")
    whole, scaling = numpy.concatenate(matrices), model.attrs["scaling"]
    if len(whole) and not (whole.any() and numpy.isfinite(whole).all()):
        raise HanstholmError(
            "The model's `tok2vec` gives only zeros, or NaN. If it is a listener, put its encoder "
            "before it in the pipeline; in training, list a frozen one in `annotating_components`."
        )
    if is_train:
        scaling.observe(whole)

    def backprop(d_vectors: list[numpy.ndarray]) -> Any:
        if must_answer:
            return backprop_tok2vec([model.ops.alloc(output.shape) for output in outputs])
        if not learns:
            return []
        return backprop_tok2vec([model.ops.asarray(d * scaling.factors) for d in d_vectors])

    return list(map(scaling, matrices)), backprop


def _awaits_gradient(tok2vec: Model, docs: Sequence[Any]) -> bool:
    """Whether it has a listener whose encoder is learning from these Docs."""
    for layer in tok2vec.walk():
        if hasattr(layer, "verify_inputs"):
            with suppress(ValueError):
                layer.verify_inputs(docs)
                return True
    return False


def _forward(model: Model, X: Any, is_train: bool) -> tuple[Any, Callable]:
    if _is_docs(X):
        return _encode(model, X, is_train)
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


@serialize_attr.register(Scaling)
def _serialize_scaling(_: Any, value: Scaling, name: str, model: Model) -> bytes:
    return value.to_bytes()


@deserialize_attr.register(Scaling)
def _deserialize_scaling(scaling: Scaling, value: bytes, name: str, model: Model) -> Scaling:
    return scaling.from_bytes(value)
