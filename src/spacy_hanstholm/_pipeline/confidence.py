"""`token._.head_prob`: calibrating it on held-out Docs, and setting it."""

import warnings
from collections.abc import Iterable

import numpy
from spacy.tokens import Doc

from .._errors import HanstholmWarning
from .._features import probs
from .._features.stored import encode_names, feature_keys
from .._models import calibration
from .gold import UNKNOWN
from .parser_model import ParserModel
from .parsing import Parsing

_MIN_WORDS = 200
# A model trained greedily can be given a beam later, so it gets a calibration for one too.
_USUAL_BEAM = 8


def calibrate(
    model: ParserModel, held_out: Iterable[tuple[Doc, numpy.ndarray]], beam_width: int
) -> None:
    """Each Doc comes with one row per word: its true head (or UNKNOWN), and whether it
    starts a sentence."""
    pairs = list(held_out)
    if sum((rows[:, 0] > UNKNOWN).sum() for _, rows in pairs) < _MIN_WORDS:
        return
    heads, starts = numpy.concatenate([rows for _, rows in pairs]).T
    known = heads > UNKNOWN
    for name, width in (("greedy", 1), ("beam", beam_width if beam_width > 1 else _USUAL_BEAM)):
        batch = model.inputs.reader.read([doc for doc, _ in pairs])
        is_start = numpy.zeros(len(batch.array), dtype=bool)
        is_start[batch.words] = starts
        parsing = Parsing(model, batch, is_start=is_start).parse(width, with_evidence=True)
        is_right = parsing.trees[:, 0] == heads
        model.calibration[name] = calibration.fit(parsing.predictors()[known], is_right[known])


def warn_uncalibrated() -> None:
    warnings.warn(
        "token._.head_prob is not calibrated, and will be too high. Train with "
        "`confidence = true` on at least 10,000 words, so that a slice can be held out.",
        HanstholmWarning,
        stacklevel=1,
    )


def write_head_probs(parsing: Parsing, beam_width: int) -> None:
    weights = parsing.model.calibration.get("beam" if beam_width > 1 else "greedy")
    if weights is None:
        warn_uncalibrated()
    values = numpy.zeros((len(parsing.trees), 1), dtype=numpy.float32)
    if len(values):
        values[:, 0] = calibration.apply(parsing.predictors(), weights)
    if parsing.requirements is not None:
        values[list(parsing.requirements.heads)] = 1
    tables = parsing.batch.pack(numpy.zeros(values.shape, numpy.int32), values, feature_keys([""]))
    probs.store_tables(parsing.batch.docs, probs.HEAD_PROB, encode_names([""]), tables)
