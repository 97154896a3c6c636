"""Adds outputs to a trained network, so that a few examples can teach them and harm nothing else.

An output with random weights would fire anywhere, and a few examples would move all that they
share with other text to tame it. So a new output starts as an unlikely twin of an old one, and
differs from that only in hidden units that nothing else uses yet.
"""

import random
from typing import Any, TypeGuard

import numpy

from .hidden import HiddenWeights
from .saved import MAX_WIDTH

UNITS = 32
# How far a new output starts below its twin, and the size of its weights on the new units.
_HANDICAP = 6.0
_SPREAD = 2.0


def can_branch(weights: Any, n_units: int) -> TypeGuard[HiddenWeights]:
    is_plain = isinstance(weights, HiddenWeights) and not weights.gated
    return is_plain and weights.width + n_units <= MAX_WIDTH


def with_new_outputs(weights: HiddenWeights, n: int, like: int, n_units: int) -> HiddenWeights:
    """With `n` more outputs, and `n_units` more hidden units. The outputs read the last UNITS."""
    arrays = weights.to_arrays()
    rows, top = (numpy.pad(arrays[name], ((0, 0), (0, n_units))) for name in ("rows", "top"))
    new = numpy.tile(top[like], (n, 1))
    signs = numpy.random.default_rng(random.getrandbits(64)).choice([-1, 1], (n, UNITS))
    new[:, -UNITS:] += _SPREAD * signs
    bias = numpy.append(arrays["bias"], [arrays["bias"][like] - _HANDICAP] * n)
    arrays |= {"rows": rows, "top": numpy.vstack([top, new]), "bias": bias}
    return HiddenWeights(weights.width + n_units, False, weights.reach, arrays)
