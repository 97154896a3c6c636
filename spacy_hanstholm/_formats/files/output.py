"""Output that appears whole or not at all."""

import gzip
import io
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO, cast

from ..._errors import ClosedOutput, HanstholmError

_STANDARD = "/dev/stdout", "/dev/fd/1"
_NAME_LENGTH = 50
_BUFFER_SIZE = 1 << 18
_TEMPORARY = re.compile(r"\.(.*)\.[0-9a-f]{8}\.tmp")


@contextmanager
def open_output(path: str | Path | None) -> Iterator[TextIO]:
    """Like `open_binary_output`, for text: UTF-8 with LF, whatever the platform and locale."""
    with open_binary_output(path) as stream:
        text = io.TextIOWrapper(stream, encoding="utf-8", newline="\n", write_through=True)
        try:
            yield text
        finally:
            text.detach()  # Or it would close standard output.


@contextmanager
def open_binary_output(path: str | Path | None) -> Iterator[BinaryIO]:
    """Open a file that replaces `path` only if the block ends without an error.

    None and "-" are standard output. A name that ends in `.gz` is compressed.
    """
    is_standard = path is None or str(path) == "-"
    try:
        with _open_standard() if is_standard else _open_atomic(Path(path or "")) as stream:
            if str(path).endswith(".gz"):
                with gzip.GzipFile("", "wb", compresslevel=6, fileobj=stream, mtime=0) as packed:
                    yield cast(BinaryIO, packed)
            else:
                yield stream
    except OSError as error:
        if isinstance(error, BrokenPipeError) and (is_standard or str(path) in _STANDARD):
            raise ClosedOutput from error
        problem = f"Cannot write {'standard output' if is_standard else path}"
        way_out = "" if is_standard else " Name a file in a folder that exists and has room."
        raise HanstholmError(f"{problem}: {error.strerror or error}.{way_out}") from error


@contextmanager
def _open_standard() -> Iterator[BinaryIO]:
    sys.stdout.flush()
    yield sys.stdout.buffer
    sys.stdout.buffer.flush()


@contextmanager
def _open_atomic(path: Path) -> Iterator[BinaryIO]:
    if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
        with open(path, "wb") as stream:
            yield stream
        return
    path = Path(os.path.realpath(path))  # Write through a symbolic link.
    temporary = temporary_beside(path)
    try:
        with open(temporary, "xb", buffering=_BUFFER_SIZE) as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if path.exists():
            shutil.copymode(path, temporary)
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def temporary_beside(path: Path) -> Path:
    """A name for what will become `path`."""
    # Hidden, so that reading the folder passes over it. Not from tempfile, whose files only
    # their owner can read.
    return path.with_name(f".{path.name[:_NAME_LENGTH]}.{secrets.token_hex(4)}.tmp")


def remove_leftovers(paths: Iterable[Path]) -> None:
    """Remove what a killed process left behind when it was writing one of these files."""
    finished = {(path.parent, path.name[:_NAME_LENGTH]) for path in paths}
    for folder in {folder for folder, _ in finished}:
        for file in folder.glob(".*.tmp"):
            if (match := _TEMPORARY.fullmatch(file.name)) and (folder, match[1]) in finished:
                file.unlink(missing_ok=True)
