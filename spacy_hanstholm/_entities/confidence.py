"""`span._.ent_prob`, which is calibrated on held-out Docs, and `token._.ent_probs`."""

import warnings
from collections.abc import Sequence
from functools import lru_cache

import numpy
from spacy.attrs import ENT_IOB, ENT_TYPE
from spacy.training import Example

from .._errors import HanstholmWarning
from .._extensions.entity_probs import store_entity_prob
from .._extensions.probs import ENT_PROBS, store_tables
from .._extensions.stored import encode_names, feature_keys
from .._models import logistic
from .._namespaces.encoder_vectors import EncoderVectors
from .entity_labeller import PLACES, Entities, EntityLabeller
from .gold_entities import GoldEntities

_MIN_ENTITIES = 30
# The values of ENT_IOB for "inside" and "begin".
_IN_AN_ENTITY = 1, 3
# The weights that leave the network's probabilities as they are.
_UNCALIBRATED = [1.0, 0.0, 0.0]


def calibrate(
    labeller: EntityLabeller, held_out: Sequence[Example], encoded: EncoderVectors | None
) -> None:
    if not held_out:
        return
    gold = GoldEntities(held_out)
    batch = labeller.inputs.fill([example.predicted for example in gold.examples], encoded)
    entities = labeller.find(batch, gold.sentences, with_probs=True)
    truth, is_known, is_right = numpy.pad(gold.columns, ((0, 1), (0, 0))), [], []
    for first, end, _ in entities.found or ():
        is_known.append(truth[first:end, 0].all())
        is_same = (truth[first:end] == entities.columns[first:end]).all()
        is_right.append(is_same and truth[end, 0] != 1)
    if sum(is_known) >= _MIN_ENTITIES:
        predictors = _predictors(entities)[is_known]
        labeller.calibration = logistic.fit(predictors, numpy.array(is_right)[is_known])


def warn_uncalibrated() -> None:
    warnings.warn(
        "span._.ent_prob is not calibrated. Train with `confidence = true` on at least 1,500 "
        "entities, so that a slice can be held out.",
        HanstholmWarning,
        stacklevel=1,
    )


def write_entity_probs(entities: Entities, weights: list[float] | None) -> None:
    if weights is None:
        warn_uncalibrated()
    if not entities.found:
        return
    batch = entities.batch
    probs = logistic.apply(_predictors(entities), weights or _UNCALIBRATED)
    numbers = batch.starts.searchsorted([first for first, _, _ in entities.found], side="right") - 1
    for (first, end, _), number, prob in zip(entities.found, numbers.tolist(), probs.tolist()):
        span = batch.docs[number][first - batch.bounds[number] : end - batch.bounds[number]]
        store_entity_prob(span, span[0].ent_type_, round(prob, 6))


def write_token_probs(entities: Entities, labeller: EntityLabeller) -> None:
    """A word that was in an entity already has that label for certain, and a blocked word none."""
    assert entities.ranked is not None
    batch, (labels, probs) = entities.batch, (part[:, 0] for part in entities.ranked)
    kinds = (labeller.meanings()[labels.clip(min=0)] - 1) // len(PLACES)
    # The first of a type's labels takes the sum of them all.
    is_same = kinds[:, :, None] == kinds[:, None, :]
    is_first = (kinds >= 0) & (is_same.argmax(axis=2) == numpy.arange(kinds.shape[1]))
    sums = numpy.where(is_first, (is_same * probs[:, None, :]).sum(axis=2).clip(max=1), 0)
    names = list(labeller.names)
    is_preset = numpy.isin(batch.column(ENT_IOB)[batch.words], _IN_AN_ENTITY)
    if is_preset.any():
        ids, which = numpy.unique(batch.column(ENT_TYPE)[batch.words[is_preset]], False, True)
        sums[is_preset] = 0
        kinds[is_preset, 0], sums[is_preset, 0] = len(names) + which, ids[which] != 0
        names += [batch[key] if key else "" for key in ids.tolist()]
    order = numpy.argsort(-sums, axis=1, kind="stable")
    kinds, sums = (numpy.take_along_axis(array, order, 1) for array in (kinds, sums))
    kinds = numpy.where(sums > 0, kinds, -1).astype(numpy.int32)
    encoded, keys = _named(tuple(names))
    store_tables(batch.docs, ENT_PROBS, encoded, batch.pack(kinds, sums, keys))


@lru_cache(maxsize=16)
def _named(names: tuple[str, ...]) -> tuple[bytes, numpy.ndarray]:
    return encode_names(names), feature_keys(names)


def _predictors(entities: Entities) -> numpy.ndarray:
    """The log odds that the network gives an entity, whether it has several words, and 1."""
    firsts, ends, log_probs = numpy.array(entities.found).reshape(-1, 3).T
    probs = numpy.exp(log_probs).clip(1e-4, 1 - 1e-4)
    odds = numpy.log(probs / (1 - probs))
    return numpy.column_stack([odds, ends - firsts > 1, numpy.ones(len(odds))])
