"""From a path to numbered lines. All decompression and decoding happens here."""

import codecs
import gzip
import io
import os
import sys
import zlib
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from .._errors import HanstholmError
from .messages import line_error

MAX_LINE_LENGTH = 16_000_000
"""In characters: room for a text of two million words on one line."""

STDIN = "-"

NumberedLine = tuple[int, str]

_CHUNK_SIZE = 1 << 16
_HEAD_SIZE = 512
_GZIP_MAGIC = b"\x1f\x8b"
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FILE_TYPES = {
    b"PK\x03\x04": "a zip archive or an office document",
    b"%PDF-": "a PDF document",
    b"\xfd7zXZ\x00": "an xz archive",
    b"\x28\xb5\x2f\xfd": "a zstd archive",
    b"BZh91AY&SY": "a bzip2 archive",
}


def list_files(path: str | Path) -> list[str]:
    """The path itself, or all that a folder holds, in order of name and without hidden files."""
    if str(path) == STDIN or not os.path.isdir(path):
        return [str(path)]

    def refuse(error: OSError) -> None:
        raise HanstholmError(f"Cannot read the folder {error.filename}: {error.strerror}.")

    files = []
    for folder, subfolders, names in os.walk(path, onerror=refuse):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        files += [Path(folder, name) for name in names if not name.startswith(".")]
    if not files:
        raise HanstholmError(f"The folder {path} has no files in it. Check the path.")
    return [str(file) for file in sorted(files)]


def source_name(path: str) -> str:
    """What to call a path in a message."""
    return "standard input" if path == STDIN else path


def read_chunks(path: str) -> Iterator[bytes]:
    """The bytes of a file or of standard input, decompressed if they are gzip.

    The first chunk is long enough to tell the type of the file by. An empty file has none.
    """
    try:
        if path == STDIN:
            yield from _decompress(sys.stdin.buffer)  # type: ignore[arg-type]
        else:
            with open(path, "rb") as stream:
                yield from _decompress(stream)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise HanstholmError(
            f"{source_name(path)}: the gzip data is damaged or cut short ({error}). "
            "Copy or compress the file again."
        ) from None
    except OSError as error:
        raise HanstholmError(
            f"Cannot read {source_name(path)}: {error.strerror}. Check the path."
        ) from None


def _decompress(stream: io.BufferedIOBase) -> Iterator[bytes]:
    head = stream.read(_HEAD_SIZE)
    if head.startswith(_GZIP_MAGIC):
        stream = gzip.GzipFile(fileobj=_Rewound(head, stream), mode="rb")
        head = stream.read(_HEAD_SIZE)
    if head:
        yield head
        # read1 returns what a pipe has, without waiting for a full chunk.
        while chunk := stream.read1(_CHUNK_SIZE):
            yield chunk


class _Rewound(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: io.BufferedIOBase) -> None:
        self._head = io.BytesIO(head)
        self._rest = rest

    def read(self, size: int = -1) -> bytes:
        data = self._head.read(size)
        return data if len(data) == size else data + self._rest.read(max(size - len(data), -1))


def decode_lines(
    chunks: Iterator[bytes], source: str, encoding: str | None = None
) -> Iterator[NumberedLine]:
    """Numbered lines without their line ends, counting from 1.

    A byte-order mark decides the encoding, then `encoding`, and the default is UTF-8. Only LF
    and CR end a line: U+2028 and its like can be part of a word.
    """
    head = next(chunks, b"")
    encoding = _choose_encoding(head, source, encoding)
    decoder = codecs.getincrementaldecoder(encoding)()
    number = 0
    unfinished = ""
    for chunk in chain([head] if head else [], chunks, [b""]):
        state = decoder.getstate()
        try:
            text = unfinished + decoder.decode(chunk, final=not chunk)
        except UnicodeError:
            decoder.setstate(state)
            raise _decoding_error(decoder, chunk, unfinished, source, number, encoding) from None
        # A CR at the end of a chunk may be the first half of a CRLF.
        held = min(2, len(text) - len(text.rstrip("\r"))) if chunk else 0
        lines = split_lines(text[: len(text) - held])
        _check_lines(lines, source, number)
        unfinished = lines.pop() + "\r" * held
        if not chunk and (last := unfinished.removesuffix("\x1a")):  # DOS's end-of-file mark
            lines.append(last)
        if "\ufeff" in text:  # Also further down, where files were concatenated.
            lines = [line.lstrip("\ufeff") for line in lines]
        yield from enumerate(lines, number + 1)
        number += len(lines)


def split_lines(text: str) -> list[str]:
    """Split at LF, CRLF or CR, and at the CR CRLF of a file that was converted twice."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.split("\n")


def _choose_encoding(head: bytes, source: str, encoding: str | None) -> str:
    for magic, file_type in _OTHER_FILE_TYPES.items():
        if head.startswith(magic):
            raise HanstholmError(
                f"{source} is {file_type}. Unpack it or save it as plain text; "
                "only gzip is read as it is."
            )
    if encoding is not None:
        try:
            "a".encode(encoding)
        except (LookupError, UnicodeError):
            raise HanstholmError(
                f"Unknown encoding {encoding!r}. Use a name such as utf-8, cp1252 or latin-1."
            ) from None
    for mark, name in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return name
    if encoding is not None:
        return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) <= max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _check_lines(lines: list[str], source: str, lines_before: int) -> None:
    for number, line in enumerate(lines, lines_before + 1):
        if len(line) > MAX_LINE_LENGTH:
            problem = f"the line is longer than {MAX_LINE_LENGTH:,} characters. Break it up."
            raise line_error(source, number, line, problem)
        if "\0" in line:
            problem = (
                "the line has a NUL character, so this is not plain text. If it is UTF-16 or "
                "UTF-32 without a byte-order mark, say so, as in --encoding utf-16-le."
            )
            raise line_error(source, number, line, problem)


def _decoding_error(
    decoder: codecs.IncrementalDecoder,
    chunk: bytes,
    text: str,
    source: str,
    lines_before: int,
    encoding: str,
) -> HanstholmError:
    """Decode the chunk again, a byte at a time, to find the line that is at fault."""
    pieces = [text]
    rest = b""
    for offset in range(len(chunk)):
        try:
            pieces.append(decoder.decode(chunk[offset : offset + 1]))
        except UnicodeError as error:
            # The byte that shows a sequence to be broken may itself be a good one.
            spared = error.object[error.end :] if isinstance(error, UnicodeDecodeError) else b""
            rest = spared + chunk[offset + 1 :]
            break
    lines = split_lines("".join(pieces))
    line = lines[-1] + "\ufffd" + split_lines(rest[:200].decode("ascii", "replace"))[0]
    problem = (
        f"the line is not valid {encoding.upper()}. Name the file's encoding, as in "
        '--encoding cp1252 (encoding = "cp1252" in a config), or save it as UTF-8.'
    )
    return line_error(source, lines_before + len(lines), line, problem)
