"""An encoder that is pinned to the very files that a model was trained on."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy
from spacy.tokens import Doc
from thinc.api import get_current_ops

from .._checks import check_int
from .._errors import HanstholmError
from .checkpoint import Checkpoint, digest_of, require_extra
from .word_vectors import encode_docs

_gpu_id: ContextVar[int] = ContextVar("gpu_id", default=-1)


@contextmanager
def on_gpu(gpu_id: int) -> Iterator[None]:
    """Encoders use this GPU meanwhile. Unlike `spacy.require_gpu`, it needs no CuPy."""
    if gpu_id >= 0:
        require_extra()
        from .transformer import check_gpu

        check_gpu(gpu_id)
    earlier = _gpu_id.set(gpu_id)
    try:
        yield
    finally:
        _gpu_id.reset(earlier)


@dataclass(frozen=True)
class Pin:
    """`revision` fetches the files from the Hub again, and `digest` tells them from any others."""

    name: str
    revision: str | None
    digest: str
    layer: int

    def to_data(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Pin":
        revision, digest = data["revision"], bytes.fromhex(data["digest"]).hex()
        layer = check_int("layer", data["layer"], 1, 10_000)
        return cls(str(data["name"]), revision and bytes.fromhex(revision).hex(), digest, layer)


@dataclass(frozen=True)
class PinnedEncoder:
    pin: Pin
    folder: Path

    @classmethod
    def open(cls, name: str, layer: int | None, pin: Pin | None = None) -> "PinnedEncoder":
        """Download and convert it if need be. With `pin`, any other files are refused."""
        require_extra()
        from .conversion import convert, converted_folder

        if pin is not None and layer not in (None, pin.layer):
            raise HanstholmError(
                f"The pipeline was trained on layer {pin.layer} of its encoder, not layer {layer}."
            )
        is_same = pin is not None and pin.name == name
        if pin and is_same and (folder := converted_folder(pin.digest, pin.layer)).is_dir():
            return cls(pin, folder)
        checkpoint = Checkpoint.find(name, pin.revision if pin and is_same else None)
        layer = checkpoint.choose_layer(pin.layer if pin else layer)
        files = checkpoint.fetch()
        found = Pin(name, checkpoint.revision, digest_of(files), layer)
        if pin is not None and pin.digest != found.digest:
            raise HanstholmError(
                f"The files of the encoder {name} are not those that the pipeline was trained on: "
                f"{pin.name} at revision {pin.revision or pin.digest[:12]}. Set `model_name` to a "
                "folder that has those, or train the pipeline again."
            )
        if not (folder := converted_folder(found.digest, layer)).is_dir():
            convert(checkpoint, files, layer, folder)
        return cls(found, folder)

    def __call__(self, docs: Sequence[Doc]) -> list[numpy.ndarray]:
        from .transformer import open_transformer

        ops: Any = get_current_ops()
        gpu_id = ops.xp.cuda.Device().id if ops.device_type == "gpu" else _gpu_id.get()
        return encode_docs(docs, open_transformer(self.folder, gpu_id))
