"""`token._.head_prob`: calibrating it on held-out Docs, and setting it."""

import warnings

import numpy

from .._errors import HanstholmWarning
from .._extensions import probs
from .._extensions.stored import encode_names, feature_keys
from .._models import logistic
from .._namespaces.gold import HeldOutExamples
from . import calibration
from .base import SUPERTAG_TASK, BaseParser, supertag
from .gold_trees import GoldArcs
from .parsing import ParsedBatch, find_trees
from .sentences import Sentences

_MIN_WORDS = 200
# A model trained greedily can be given a beam later, so it gets a calibration for one too.
_USUAL_BEAM = 8


def calibrate(parser: BaseParser, held_out: HeldOutExamples, beam_width: int) -> None:
    if not held_out.examples or (gold := GoldArcs(held_out.examples)).known.sum() < _MIN_WORDS:
        return
    docs, encoded = [example.predicted for example in gold.examples], held_out.encoded
    heads, known = gold.heads, gold.known
    for name, width in (("greedy", 1), ("beam", beam_width if beam_width > 1 else _USUAL_BEAM)):
        batch = parser.inputs.fill(docs, encoded)
        is_start = numpy.zeros(len(batch.array), dtype=bool)
        is_start[batch.words[gold.sentences[:, 0]]] = True
        sentences = Sentences(batch, is_start, batch.spans(is_start), None, {})
        supertags = parser.add_supertags(batch.tokens, sentences.spans, 1)
        parsed = find_trees(parser, sentences, supertags, width, with_evidence=True)
        is_right = parsed.trees[:, 0] == heads
        parser.calibration[name] = logistic.fit(_predictors(parsed)[known], is_right[known])


def warn_uncalibrated() -> None:
    warnings.warn(
        "token._.head_prob is not calibrated, and will be too high. Train with "
        "`confidence = true` on at least 10,000 words, so that a slice can be held out.",
        HanstholmWarning,
        stacklevel=1,
    )


def write_head_probs(parsed: ParsedBatch, beam_width: int) -> None:
    batch = parsed.sentences.batch
    weights = parsed.parser.calibration.get("beam" if beam_width > 1 else "greedy")
    if weights is None:
        warn_uncalibrated()
    values = numpy.zeros((len(parsed.trees), 1), dtype=numpy.float32)
    if len(values):
        values[:, 0] = calibration.apply(_predictors(parsed), weights)
    if parsed.sentences.requirements is not None:
        values[list(parsed.sentences.requirements.heads)] = 1
    tables = batch.pack(numpy.zeros(values.shape, numpy.int32), values, feature_keys([""]))
    probs.store_tables(batch.docs, probs.HEAD_PROB, encode_names([""]), tables)


def _predictors(parsed: ParsedBatch) -> numpy.ndarray:
    """What `calibration` predicts a head's correctness from."""
    assert parsed.evidence is not None
    heads, supertagger = parsed.heads, parsed.parser.supertagger
    support = numpy.zeros(len(heads))
    if parsed.supertags is not None and supertagger is not None:
        numbers = {name: i for i, name in enumerate(supertagger.labels(SUPERTAG_TASK))}
        by_side = numpy.array(
            [
                [numbers.get(supertag(name, 1, head), -2) for head in (0, -1, 2)]
                for name in parsed.parser.labels.names
            ]
        )
        sides = numpy.sign(heads - numpy.arange(len(heads))) + 1
        agrees = parsed.supertags.labels[:, 0] == by_side[parsed.trees[:, 1], sides][:, None]
        support = (parsed.supertags.probs[:, 0] * agrees).sum(axis=1).clip(0, 1)
    return calibration.describe(parsed.evidence, heads, numpy.nan_to_num(support))
