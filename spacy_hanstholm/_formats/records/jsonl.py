"""JSON Lines: records in, and what `Doc.to_json` gives out."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import TextIO

from spacy.tokens import Doc

from ..._errors import HanstholmError
from ..._rows.doc_array import doc_array
from ..docs.to_doc import user_data
from ..files.lines import MAX_LINE_LENGTH, UNREADABLE, NumberedLine, numbered_lines
from ..files.messages import SKIP_HINT, line_error
from .json_line import format_json
from .record import (
    NOT_TEXT,
    RECORD_KEY,
    BrokenRecord,
    Record,
    find_field,
    make_record,
    text_field,
    to_json,
)

_KEY = r'"(?:[^"\\]|\\.)*"\s*:'
_OBJECT_START = re.compile(rf"\s*\[?\s*\{{\s*{_KEY}")
_INDENTED = re.compile(rf"\s*{_KEY}|[\[\]{{}},\s]+$")
_LONG_LINE = 1000  # A sample does not have the end of a long line.
_decode = json.JSONDecoder(strict=False).decode


def is_json(sample: list[NumberedLine]) -> bool:
    """Also true of JSON that is not an object to a line, which gets an error and is no prose."""
    lines = [line.rstrip() for _, line in sample if line.strip()]
    starts = [line for line in lines if _OBJECT_START.match(line)]
    if any(line.endswith(("}", "},", "}]")) or len(line) > _LONG_LINE for line in starts):
        return 2 * len(starts) >= len(lines) or lines[0] == "["
    n_indented = sum(bool(_INDENTED.match(line)) for line in lines)
    return 2 * n_indented > len(lines) > 2 and lines[0].strip() in ("{", "[", "[{")


def read_jsonl(
    blocks: Iterable[str],
    source: str,
    text_key: str | None,
    on_broken: Callable[[HanstholmError], None],
) -> Iterator[Record]:
    """`on_broken` gets the error of a broken record. If it returns, reading goes on."""
    first_key = None
    for number, line in numbered_lines(blocks, source, truncate=True):
        if not line or line.isspace() or line.startswith("```"):
            continue
        try:
            fields = _fields(line)
            # Where others have a text, a record that has just one other field has lost its own.
            is_bare = len(fields) == 1 and not find_field(fields, "text")
            key = text_field(fields, text_key or (first_key if is_bare else None))
            record = make_record(fields, key)
            first_key = first_key or key
        except (BrokenRecord, RecursionError) as error:
            problem = error if isinstance(error, BrokenRecord) else "the JSON is nested too deeply."
            on_broken(line_error(source, number, line, f"{problem} {SKIP_HINT}"))
        else:
            yield record


def _fields(line: str) -> dict:
    if len(line) > MAX_LINE_LENGTH:
        raise BrokenRecord(f"the line is longer than {MAX_LINE_LENGTH:,} characters. Break it up.")
    if UNREADABLE in line:
        raise BrokenRecord(NOT_TEXT)
    way_out = 'Write one object on each line, such as {"text": "Dogs bark."}.'
    try:
        fields = _decode(line)
    except json.JSONDecodeError as error:
        cause = f"{error.msg.removesuffix(' at')} at column {error.colno}"
        raise BrokenRecord(f"the line is not valid JSON ({cause}). {way_out}") from None
    except ValueError:
        raise BrokenRecord("a number has too many digits. Put it in quotes.") from None
    if not isinstance(fields, dict):
        raise BrokenRecord(f"the line is not a JSON object. {way_out}")
    return fields


def write_jsonl(docs: Iterable[Doc], out: TextIO) -> None:
    """Write a line for each Doc: its `to_json()`, after the other fields of its record."""
    for doc in docs:
        if doc.cats or doc.spans or doc.user_hooks or not len(doc):
            line = to_json(doc.to_json())
        else:
            line = format_json(doc_array(doc), doc.vocab.strings)
        _, fields = user_data(doc).get(RECORD_KEY, ("", "{}"))
        out.write(f"{line}\n" if fields == "{}" else f"{fields[:-1]},{line[1:]}\n")
