"""Makes a trained pipeline small: no strings of its corpus, and only the rows that matter most."""

import warnings
from bisect import bisect_right

from spacy.language import Language
from spacy.util import load_model_from_config

from ..._errors import HanstholmWarning
from ..._models.hidden import HiddenWeights
from ..._models.weights import Weights
from ..._pipeline.base.network_component import NetworkComponent
from ..._pipeline.component import Component
from ..sizes import folder_size

# A row's key and scale.
_ROW_BYTES = 12
# How much of a network's room goes to its busiest rows, at eight bits a weight. Others get two.
_FINE_SHARE = 0.5


def without_corpus(nlp: Language) -> Language:
    """A copy with a new vocab. Other people's components may need the old one."""
    if nlp.vocab.vectors.size or not all(isinstance(p, Component) for _, p in nlp.components):
        return nlp
    copy = load_model_from_config(nlp.config, meta=nlp.meta)
    copy.from_bytes(nlp.to_bytes(exclude=["vocab"]), exclude=["vocab"])
    return copy


def pack(nlp: Language, megabytes: float) -> Language:
    """A pipeline whose folder has at most this size. `nlp` must come straight from training."""
    components = [pipe for _, pipe in nlp.components if isinstance(pipe, NetworkComponent)]
    networks = [weights for component in components for weights in component.networks()]
    hidden = [weights for weights in networks if isinstance(weights.frozen, HiddenWeights)]
    n_rows = [len(weights.frozen.index.to_array()) for weights in hidden]
    for weights in hidden:
        weights.compact(1, 1)
    # With a margin for the lengths that msgpack writes, and for a new calibration.
    least = folder_size(without_corpus(nlp)) + 2_000
    room = int(megabytes * 1e6) - least
    if room < 0:
        needed = -(-least // 10_000) / 100
        for weights, n in zip(hidden, n_rows):
            weights.compact(n, n)
        warnings.warn(
            f"The pipeline is not packed: it needs {needed} MB besides the rows that can be "
            f"dropped, and the size given is {megabytes:g} MB.",
            HanstholmWarning,
            stacklevel=2,
        )
        return without_corpus(nlp)

    def total(allowance: int) -> int:
        return sum(_choose_rows(w, n, allowance)[2] for w, n in zip(hidden, n_rows))

    # What a small network leaves of its share goes to the others.
    allowance = bisect_right(range(8 * room + 1), room, key=total) - 1
    for weights, n in zip(hidden, n_rows):
        kept, fine, _ = _choose_rows(weights, n, allowance)
        weights.compact(max(kept, 1), fine)
    for component in components:
        component.weights_changed()
    return without_corpus(nlp)


def _choose_rows(weights: Weights, n_rows: int, allowance: int) -> tuple[int, int, int]:
    """The rows to keep, how many of them in full, and the bytes that they take."""
    width = weights.frozen.width
    # A wider network has more to learn.
    allowance = allowance * width // 128
    fine_bytes, coarse_bytes = _ROW_BYTES + width, _ROW_BYTES + width // 4
    fine = min(n_rows, int(allowance * _FINE_SHARE) // fine_bytes)
    coarse = min(n_rows - fine, int(allowance * (1 - _FINE_SHARE)) // coarse_bytes)
    return fine + coarse, fine, fine * fine_bytes + coarse * coarse_bytes
