"""Frozen weights as plain data, and the checks that they pass before compiled code sees them."""

from typing import Any

import numpy

from .._checks import check_bool, check_float, check_int
from .._errors import HanstholmError
from .hidden import HiddenWeights, aligned, unpack_rows
from .linear import LinearWeights

MAX_OUTPUTS = 60_000
MAX_WIDTH = 2048

_TYPES = {
    "keys": "<u8",
    "rows": "i1",
    "coarse": "u1",
    "scales": "<f4",
    "top": "<f4",
    "bias": "<f4",
    "counts": "<u2",
    "outputs": "<u2",
    "values": "<f4",
}


# Where the four weights in each byte of a coarse row are, two bits each.
_SHIFTS = numpy.array([0, 2, 4, 6], dtype=numpy.uint8)


def coarsen(weights: HiddenWeights, n_fine: int) -> HiddenWeights:
    """Round the rows after the first `n_fine` to -1, 0 and 1, which are saved in two bits.

    A rare feature needs its direction far more than its precision.
    """
    arrays = {name: array.copy() for name, array in weights.to_arrays().items()}
    rows = arrays["rows"][n_fine:].astype(numpy.float32)
    signs = numpy.sign(rows) * (numpy.abs(rows) > 0.7 * numpy.sqrt((rows**2).mean(axis=1))[:, None])
    arrays["rows"][n_fine:] = signs
    arrays["scales"][n_fine:] *= (signs * rows).sum(axis=1) / numpy.abs(signs).sum(axis=1).clip(1)
    return HiddenWeights(weights.width, weights.gated, weights.reach, arrays)


def _pack_rows(rows: numpy.ndarray) -> tuple[numpy.ndarray, numpy.ndarray]:
    """The rows up to the last that needs its eight bits, and the rest packed."""
    is_fine = (rows.max(axis=1) > 1) | (rows.min(axis=1) < -1)
    n_fine = int(is_fine.nonzero()[0].max(initial=-1)) + 1
    quads = (rows[n_fine:] + 1).astype(numpy.uint8).reshape(-1, 4)
    return rows[:n_fine], (quads << _SHIFTS).sum(axis=1, dtype=numpy.uint8)


def check_width(width: Any, gated: bool) -> int:
    step = 64 if gated else 32
    if check_int("width", width, step, MAX_WIDTH) % step:
        raise HanstholmError(f"`width` must be a multiple of {step}, not {width}.")
    return width


def to_data(weights: HiddenWeights | LinearWeights) -> dict[str, Any]:
    data: dict[str, Any] = {"n_outputs": weights.n_outputs}
    if isinstance(weights, HiddenWeights):
        data |= {"width": weights.width, "gated": weights.gated, "reach": weights.reach}
    arrays = weights.to_arrays()
    if isinstance(weights, HiddenWeights):
        arrays["rows"], arrays["coarse"] = _pack_rows(arrays["rows"])
    for name, array in arrays.items():
        data[name] = array.astype(_TYPES[name], copy=False).tobytes()
    return data


def from_data(data: dict[str, Any]) -> HiddenWeights | LinearWeights:
    n_outputs = check_int("n_outputs", data["n_outputs"], 1, MAX_OUTPUTS)
    keys = _array(data, "keys", len(data["keys"]) // 8)
    if "width" in data:
        gated = check_bool("gated", data["gated"])
        width = check_width(data["width"], gated)
        fine = _array(data, "rows", len(data["rows"]) // width, width)
        coarse = _array(data, "coarse", len(keys) - len(fine), width // 4)
        rows = aligned((len(keys), width), numpy.int8)
        rows[: len(fine)] = fine
        unpack_rows(coarse, rows[len(fine) :])
        arrays = {
            "keys": keys,
            "rows": rows,
            "scales": _array(data, "scales", len(keys)),
            "top": _array(data, "top", n_outputs, width // 2 if gated else width),
            "bias": _array(data, "bias", n_outputs),
        }
        reach = check_float("reach", data.get("reach", 0), 0, 1e20)
        return HiddenWeights(width, gated, reach, arrays)
    counts = _array(data, "counts", len(keys))
    outputs = _array(data, "outputs", int(counts.sum()))
    if len(counts) + len(outputs) >= 2**31:
        raise HanstholmError("it has too many weights")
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
