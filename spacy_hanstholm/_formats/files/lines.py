"""From a path to numbered lines. All decompression and decoding happens here."""

import codecs
import gzip
import io
import os
import re
import sys
import tempfile
import zlib
from collections.abc import Generator, Iterable, Iterator
from itertools import chain
from pathlib import Path

from ..._errors import HanstholmError
from .messages import line_error

MAX_LINE_LENGTH = 16_000_000
"""In characters, where a file is read by lines. Raw text is not."""

STDIN = "-"
UNREADABLE = "\0"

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
    b"\xd0\xcf\x11\xe0": "an office document",
}
_PICTURES = b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a"
_MARK_AT_LINE_START = re.compile("(?<=[\r\n])\ufeff+")
_QUOTED_LENGTH = 200
_MARK_UNREADABLE = "spacy_hanstholm.mark_unreadable"
codecs.register_error(_MARK_UNREADABLE, lambda error: (UNREADABLE, error.end))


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
    """The numbered lines of a file's bytes."""
    return numbered_lines(decode_text(chunks, source, encoding), source)


def decode_text(
    chunks: Iterator[bytes],
    source: str,
    encoding: str | None = None,
    *,
    keep_ends: bool = False,
    lenient: bool = False,
) -> Iterator[str]:
    """A file's text in blocks that can end anywhere, with LF for every line end unless `keep_ends`.

    A byte-order mark decides the encoding, then `encoding`, and the default is UTF-8. Only LF
    and CR end a line: U+2028 and its like can be part of a word. With `lenient`, what is not text
    becomes `UNREADABLE` and is no error.
    """
    head = next(chunks, b"")
    encoding = _choose_encoding(head, source, encoding)
    decoder = codecs.getincrementaldecoder(encoding)(_MARK_UNREADABLE if lenient else "strict")
    n_lines = 0
    line_start = held = ""
    for chunk in chain([head] if head else [], chunks, [b""]):
        state = decoder.getstate()
        try:
            text = held + decoder.decode(chunk, final=not chunk)
            if not encoding.startswith("utf-8"):
                text.encode()  # A few codecs can give half of a surrogate pair.
        except UnicodeError:
            decoder.setstate(state)
            before = line_start + held
            raise _decoding_error(decoder, chunk, before, source, n_lines, encoding) from None
        # The next chunk tells whether these are part of a CRLF, or DOS's end-of-file mark.
        end = max(len(text.rstrip("\r\x1a")), len(text) - 2) if chunk else len(text)
        written, held = text[:end] if chunk else text.removesuffix("\x1a"), text[end:]
        if "\ufeff" in written:  # Also further down, where files were concatenated.
            written = _MARK_AT_LINE_START.sub(
                "", written if line_start else written.lstrip("\ufeff")
            )
        text = unify_line_ends(written)
        if "\0" in text and not lenient:
            raise _nul_error(line_start + text, source, n_lines)
        n_lines += text.count("\n")
        line_start = (line_start + text).rpartition("\n")[2][:_QUOTED_LENGTH]
        yield written if keep_ends else text


def spool(blocks: Iterable[str]) -> tuple[Iterator[str], Iterator[str]]:
    """A text to look ahead in, and the whole of it afterwards. What was seen waits on disk."""
    rest = iter(blocks)
    seen = tempfile.TemporaryFile("w+", encoding="utf-8", newline="")  # noqa: SIM115

    def ahead() -> Iterator[str]:
        for block in rest:
            seen.write(block)
            yield block

    def whole() -> Iterator[str]:
        with seen:
            seen.seek(0)
            while block := seen.read(_CHUNK_SIZE):
                yield block
        yield from rest

    return ahead(), whole()


def numbered_lines(
    blocks: Iterable[str], source: str, *, truncate: bool = False, keep_ends: bool = False
) -> Iterator[NumberedLine]:
    """The lines of a text, counting from 1.

    With `truncate`, a line that is too long is no error: it is cut short, and is still too long.
    """
    return enumerate(chain.from_iterable(_whole_lines(blocks, source, truncate, keep_ends)), 1)


def _whole_lines(
    blocks: Iterable[str], source: str, truncate: bool, keep_ends: bool
) -> Iterator[list[str]]:
    n_lines = 0
    unfinished = ""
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


def _split_after_ends(text: str) -> list[str]:
    """As with `str.split`, the last item is what follows the last line end."""
    lines = io.StringIO(text.replace("\r\r\n", "\r\n"), newline="").readlines()
    return lines if lines and lines[-1][-1] not in "\r\n" else [*lines, ""]


def unify_line_ends(text: str) -> str:
    """Put LF for CRLF and CR, and for the CR CRLF of a file that was converted twice."""
    if "\r" in text:
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def is_binary(head: bytes) -> bool:
    """Whether a file that begins so is text in no encoding."""
    if head.startswith((*_OTHER_FILE_TYPES, *_PICTURES)):
        return True
    return "\0" in head.decode(_choose_encoding(head, "", None), "replace")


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


def _nul_error(text: str, source: str, lines_before: int) -> HanstholmError:
    index = text.count("\n", 0, text.index("\0"))
    problem = (
        "the line has a NUL character, so this is not plain text. If it is UTF-16 or "
        "UTF-32 without a byte-order mark, say so, as in --encoding utf-16-le."
    )
    return line_error(source, lines_before + index + 1, text.split("\n")[index], problem)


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
    lines = unify_line_ends("".join(pieces)).split("\n")
    after = unify_line_ends(rest[:_QUOTED_LENGTH].decode("ascii", "replace")).partition("\n")[0]
    line = lines[-1] + "\ufffd" + after
    problem = (
        f"the line is not valid {encoding.upper()}. Name the file's encoding, as in "
        '--encoding cp1252 (encoding = "cp1252" in a config), or save it as UTF-8.'
    )
    return line_error(source, lines_before + len(lines), line, problem)
