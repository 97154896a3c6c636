"""The saved form of a component: a header, then msgpack. It holds no pickle and no code.

9 bytes   b"HANSTHOLM"
4 bytes   format version, little-endian
4 bytes   CRC-32 of the rest
"""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import srsly
from spacy.util import load_config

from ..._errors import HanstholmError

FORMAT_VERSION = 1
FILE_NAME = "model"

_MAGIC = b"HANSTHOLM"
_HEADER = struct.Struct("<9sII")


def dump(kind: str, data: dict[str, Any] | None) -> bytes:
    payload = srsly.msgpack_dumps({"kind": kind, "data": data})
    return _HEADER.pack(_MAGIC, FORMAT_VERSION, zlib.crc32(payload)) + payload


@contextmanager
def load(kind: str, content: bytes, where: str) -> Iterator[dict[str, Any] | None]:
    """Give what `dump` saved. Whatever goes wrong while the caller uses it names the file."""
    try:
        yield _unpack(kind, content)
    except HanstholmError as error:
        raise HanstholmError(f"Cannot load {where}: {str(error).rstrip('.')}.") from None
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise HanstholmError(
            f"Cannot load {where}: it is not laid out as a {kind} ({type(error).__name__}: "
            f"{str(error)[:100]}). Train it again, or restore it from a copy."
        ) from None


def fingerprint(content: bytes) -> bytes:
    """The header, whose checksum tells one component's saved bytes from another's."""
    return content[: _HEADER.size]


def find_beside(folder: Path, wanted: bytes) -> Path | None:
    """Among the components that are saved beside `folder`, the file with this fingerprint."""
    if not (folder.parent / "config.cfg").is_file():
        return None
    for file in sorted(folder.parent.glob(f"*/{FILE_NAME}")):
        with suppress(OSError), file.open("rb") as stream:
            if stream.read(_HEADER.size) == wanted:
                return file
    return None


def amend_config(folder: Path, kind: str, settings: dict[str, Any]) -> None:
    """Change the settings of the component in `folder`, if that is part of a saved pipeline.

    spaCy gives a component no say in the config that it saves, but writes that first.
    """
    file = folder.parent / "config.cfg"
    if not (file.is_file() and file.with_name("meta.json").is_file()):
        return
    config = load_config(file)
    block = config.get("components", {}).get(folder.name, {})
    if block.get("factory") == f"hanstholm_{kind}":
        block.update(settings)
        config.to_disk(file, interpolate=False)


def _unpack(kind: str, content: bytes) -> dict[str, Any] | None:
    if len(content) < _HEADER.size or not content.startswith(_MAGIC):
        raise HanstholmError("it is cut short, or not a spacy-hanstholm model")
    _, version, checksum = _HEADER.unpack_from(content)
    if not 1 <= version <= FORMAT_VERSION:
        raise HanstholmError(
            f"it has format version {version}, and this release reads version {FORMAT_VERSION}. "
            "Upgrade spacy-hanstholm"
        )
    payload = memoryview(content)[_HEADER.size :]
    if zlib.crc32(payload) != checksum:
        raise HanstholmError("it is damaged or cut short (wrong checksum). Copy it again")
    saved = srsly.msgpack_loads(payload)
    if saved["kind"] != kind:
        raise HanstholmError(f"it holds a {saved['kind']}, not a {kind}")
    return saved["data"]
