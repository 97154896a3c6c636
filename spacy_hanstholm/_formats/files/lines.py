"""From a path to numbered lines. All decompression and decoding happens here."""

import codecs
import gzip
import io
import json
import os
import re
import sys
import zlib
from collections.abc import Generator, Iterable, Iterator
from itertools import chain
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ..._errors import HanstholmError
from .messages import line_error

MAX_LINE_LENGTH = 16_000_000
"""In characters, where a file is read by lines. Raw text is not."""
CHUNK_SIZE = 1 << 16
STDIN = "-"

NumberedLine = tuple[int, str]

_HEAD_SIZE = 512
_GZIP_MAGIC = b"\x1f\x8b"
_OTHER_FILE_TYPES = {
    b"PK\x03\x04": "a zip archive or an office document",
    b"%PDF-": "a PDF document",
    b"\xfd7zXZ\x00": "an xz archive",
    b"\x28\xb5\x2f\xfd": "a zstd archive",
    b"BZh91AY&SY": "a bzip2 archive",
    b"\xd0\xcf\x11\xe0": "an office document",
}
_PICTURES = b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a"
_MARK_AT_LINE_START = re.compile("^\ufeff+", re.MULTILINE)
_QUOTED_LENGTH = 200
# Bytes that cannot be decoded become half of a surrogate pair, which no text has.
_UNDECODED, _MARK_UNDECODED = "\udc80", "spacy_hanstholm.mark_undecoded"
codecs.register_error(_MARK_UNDECODED, lambda error: (_UNDECODED, error.end))


def source_name(path: str) -> str:
    """What to call a path in a message."""
    return "standard input" if path == STDIN else path


def can_reread(path: str | Path) -> bool:
    """False for standard input, a pipe or a device. A missing path fails alike each time."""
    if str(path) == STDIN or os.path.abspath(path).startswith(("/dev/stdin", "/dev/fd/")):
        return False  # Even where a file is behind it, macOS goes on from where it last stopped.
    return os.path.isfile(path) or os.path.isdir(path) or not os.path.exists(path)


def read_chunks(path: str) -> Generator[bytes, None, None]:
    """The bytes of a file or of standard input, decompressed if they are gzip.

    The first chunk is long enough to tell the type of the file by. An empty file has none.
    """
    try:
        if path == STDIN:
            yield from _decompress(sys.stdin.buffer)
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


def _decompress(stream: Any) -> Iterator[bytes]:
    chunk = stream.read(_HEAD_SIZE)
    if chunk.startswith(_GZIP_MAGIC):
        head, rest = io.BytesIO(chunk), stream  # A pipe cannot seek back to its start.
        whole: Any = SimpleNamespace(read=lambda n: (got := head.read(n)) + rest.read(n - len(got)))
        stream = gzip.open(whole)  # noqa: SIM115
        chunk = stream.read(_HEAD_SIZE)
    while chunk:
        yield chunk
        chunk = stream.read1(CHUNK_SIZE)  # What a pipe has, without waiting for a full chunk.


def encoding_of(head: bytes, named: str | None = None) -> str:
    """A byte-order mark decides, then the user, and then the zero bytes of UTF-16."""
    if (marked := json.detect_encoding(head)) in ("utf-8-sig", "utf-16", "utf-32"):
        return marked
    if named is None and 8 * head.count(0) > len(head):
        return json.detect_encoding(head[head.index(0) // 2 * 2 :])  # It needs ASCII to start.
    return named or "utf-8"


def is_binary(head: bytes) -> bool:
    """Whether a file that begins so is text in no encoding."""
    is_known = head.startswith((*_OTHER_FILE_TYPES, *_PICTURES))
    return is_known or "\0" in head.decode(encoding_of(head), "replace")


def decode(chunks: Iterator[bytes], source: str, encoding: str | None) -> Iterator[str]:
    """The text as it was written, in blocks that end anywhere but within a line end.

    `fault_in` finds what was not text, so that a reader can pass over a line or name it.
    """
    head, held = next(chunks, b""), ""
    for magic, file_type in _OTHER_FILE_TYPES.items():
        if head.startswith(magic):
            way_out = "Unpack it or save it as plain text; only gzip is read as it is."
            raise HanstholmError(f"{source} is {file_type}. {way_out}")
    encoding, way_out = encoding_of(head, encoding), "Use a name such as cp1252 or utf-16-le."
    try:
        "a".encode(encoding)
        for block in codecs.iterdecode(chain([head], chunks), encoding, _MARK_UNDECODED):
            text = held + block
            # The next block tells whether these are part of a CRLF, or DOS's end-of-file mark.
            end = max(len(text.rstrip("\r\x1a")), len(text) - 2)
            held = text[end:]
            yield text[:end]
    except LookupError:
        raise HanstholmError(f"Unknown encoding {encoding!r}. {way_out}") from None
    except UnicodeError as error:
        raise HanstholmError(f"{source} is not in {encoding} ({error}). {way_out}") from None
    yield held.removesuffix("\x1a")


def fault_in(text: str, encoding: str) -> tuple[int, str] | None:
    """The place of something that is not text, and the cause with its way out."""
    try:
        text.encode()
    except UnicodeEncodeError as error:
        return error.start, (
            f"the line is not valid {encoding.upper().removesuffix('-SIG')}. Name the file's "
            'encoding, as in --encoding cp1252 (encoding = "cp1252" in a config), or save it as '
            "UTF-8."
        )
    problem = (
        "the line has a NUL character, so this is not plain text. If it is UTF-16 or UTF-32 "
        "without a byte-order mark, say so, as in --encoding utf-16-le."
    )
    return (text.index("\0"), problem) if "\0" in text else None


def tidy(blocks: Iterable[str], source: str, encoding: str | None = None) -> Iterator[str]:
    """With LF for every line end. Given the `encoding`, what is not text is an error.

    Only LF and CR end a line: U+2028 and its like can be part of a word.
    """
    n_lines, line_start = 0, ""
    for block in blocks:
        text = line_start + unify_line_ends(block)
        if "\ufeff" in text:  # Where files were concatenated.
            text = _MARK_AT_LINE_START.sub("", text)
        if encoding and (fault := fault_in(text, encoding)):
            index = text.count("\n", 0, fault[0])
            raise line_error(source, n_lines + index + 1, text.split("\n")[index], fault[1])
        yield text[len(line_start) :]
        n_lines += text.count("\n")
        line_start = text.rpartition("\n")[2][:_QUOTED_LENGTH]


def unify_line_ends(text: str) -> str:
    """Put LF for CRLF and CR, and for the CR CRLF of a file that was converted twice."""
    if "\r" in text:
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def decode_lines(
    chunks: Iterator[bytes], source: str, encoding: str | None = None
) -> Iterator[NumberedLine]:
    """The numbered lines of a file's bytes."""
    text = tidy(decode(chunks, source, encoding), source, encoding or "utf-8")
    return numbered_lines(text, source)


def numbered_lines(
    blocks: Iterable[str], source: str, *, truncate: bool = False, keep_ends: bool = False
) -> Iterator[NumberedLine]:
    """The lines of a text, counting from 1.

    With `truncate`, a line that is too long is no error: it is cut short, and is still too long.
    """

    def whole_lines() -> Iterator[list[str]]:
        n_lines, unfinished = 0, ""
        for block in blocks:
            lines = _split_after_ends(block) if keep_ends else block.split("\n")
            lines[0] = unfinished + lines[0] if len(unfinished) <= MAX_LINE_LENGTH else unfinished
            if len(lines[0]) > MAX_LINE_LENGTH and not truncate:
                problem = f"the line is longer than {MAX_LINE_LENGTH:,} characters. Break it up."
                raise line_error(source, n_lines + 1, lines[0], problem)
            unfinished = lines.pop()
            n_lines += len(lines)
            yield lines
        if unfinished:
            yield [unfinished]

    return enumerate(chain.from_iterable(whole_lines()), 1)


def _split_after_ends(text: str) -> list[str]:
    """As with `str.split`, the last item is what follows the last line end."""
    lines = io.StringIO(text, newline="").readlines()
    return lines if lines and lines[-1][-1] not in "\r\n" else [*lines, ""]
