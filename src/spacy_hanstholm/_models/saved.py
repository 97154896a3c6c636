"""Frozen weights as plain data, and the checks that they pass before compiled code sees them."""

from typing import Any

import numpy

from .._checks import check_bool, check_int
from .._errors import HanstholmError
from .hidden import HiddenWeights
from .linear import LinearWeights

MAX_OUTPUTS = 60_000
MAX_WIDTH = 2048

_TYPES = {
    "keys": "<u8",
    "rows": "i1",
    "scales": "<f4",
    "top": "<f4",
    "bias": "<f4",
    "counts": "<u2",
    "outputs": "<u2",
    "values": "<f4",
}


def check_width(width: Any, gated: bool) -> int:
    step = 64 if gated else 32
    if check_int("width", width, step, MAX_WIDTH) % step:
        raise HanstholmError(f"`width` must be a multiple of {step}, not {width}.")
    return width


def to_data(weights: HiddenWeights | LinearWeights) -> dict[str, Any]:
    data: dict[str, Any] = {"n_outputs": weights.n_outputs}
    if isinstance(weights, HiddenWeights):
        data |= {"width": weights.width, "gated": weights.gated}
    for name, array in weights.to_arrays().items():
        data[name] = array.astype(_TYPES[name], copy=False).tobytes()
    return data


def from_data(data: dict[str, Any]) -> HiddenWeights | LinearWeights:
    n_outputs = check_int("n_outputs", data["n_outputs"], 1, MAX_OUTPUTS)
    keys = _array(data, "keys", len(data["keys"]) // 8)
    if "width" in data:
        gated = check_bool("gated", data["gated"])
        width = check_width(data["width"], gated)
        arrays = {
            "keys": keys,
            "rows": _array(data, "rows", len(keys), width),
            "scales": _array(data, "scales", len(keys)),
            "top": _array(data, "top", n_outputs, width // 2 if gated else width),
            "bias": _array(data, "bias", n_outputs),
        }
        return HiddenWeights(width, gated, arrays)
    counts = _array(data, "counts", len(keys))
    outputs = _array(data, "outputs", int(counts.sum()))
    if len(outputs) and outputs.max() >= n_outputs:
        raise HanstholmError("a weight belongs to no label")
    values = _array(data, "values", len(outputs))
    return LinearWeights(
        n_outputs, {"keys": keys, "counts": counts, "outputs": outputs, "values": values}
    )


def _array(data: dict[str, Any], name: str, *shape: int) -> numpy.ndarray:
    array = numpy.frombuffer(data[name], dtype=_TYPES[name])
    if array.size != numpy.prod(shape):
        raise HanstholmError(f"the array '{name}' has the wrong size")
    if array.dtype.kind == "f" and not numpy.isfinite(array).all():
        raise HanstholmError(f"the array '{name}' holds NaN or infinity")
    return array.reshape(shape)
