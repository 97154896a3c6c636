"""One record of a corpus, which of its fields is the text, and the JSON of the others."""

import json
import math
import re
from collections.abc import Collection
from json.encoder import encode_basestring
from typing import Any

from ..._extensions.stored import doc_key
from ..files.messages import shorten

LONGEST_RECORD = 5_000_000
"""In characters of its text."""
RECORD_KEY = doc_key("record")
"""On the Doc of a record: its `id` and its `fields`."""
ROW_KEY = doc_key("row")
"""On the Doc of a record: its `row`, if it has one."""
SURROGATE = re.compile("[\ud800-\udfff]")

# All that `Doc.from_json` would take for its own.
_RESERVED = {"text", "tokens", "sents", "ents", "cats", "spans", "record"}
_RESERVED |= {"_", "underscore_token", "underscore_span"}
# Some readers take the first three for the end of a line, and UTF-8 cannot hold the others.
_UNSAFE = re.compile("[\x85\u2028\u2029\ud800-\udfff]")


class Record(str):
    """The text of a record, exactly as the file has it."""

    id: str
    fields: str
    """The other fields as a JSON object, ready to stand beside those of `Doc.to_json`."""
    row: Any = None
    """From Parquet to Parquet, they are this `Row` instead, which keeps their types."""

    @property
    def extra_size(self) -> int:
        """About how many bytes it holds beside its text."""
        return len(self.fields) + (self.row.size if self.row else 0)


class BrokenRecord(Exception):
    """What is wrong with a record. Whoever catches it knows the line."""


class Number(str):
    """A number of JSON as it was written, which a float would round."""


DECODER = json.JSONDecoder(
    parse_float=Number, parse_int=Number, parse_constant=lambda _: None, strict=False
)
"""NaN and Infinity, which JSON does not have, become null."""


def find_field(names: Collection[str], wanted: str) -> str | None:
    """The name as it is, or else in another letter case."""
    if wanted in names:
        return wanted
    return next((name for name in names if name.strip().lower() == wanted.lower()), None)


def text_field(names: Collection[str], text_key: str | None) -> str:
    """The name of the field that has the text."""
    if (name := find_field(names, "text" if text_key is None else text_key)) is not None:
        return name
    if text_key is None and len(names) == 1 and not find_field(names, "id"):
        return next(iter(names))
    raise BrokenRecord(
        f"there is no field '{shorten(text_key or 'text')}'. The fields are: "
        f"{shorten(', '.join(names), 300) or 'none'}. Name the one with the text by --text-key."
    )


def make_record(fields: dict[str, Any], key: str) -> Record:
    text = "" if (text := fields.pop(key)) is None else text
    if type(text) is not str:
        raise BrokenRecord(
            f"the field '{shorten(key)}' is not a string. Save it as text, or name another by "
            f"--text-key. The others are: {shorten(', '.join(fields), 300) or 'none'}."
        )
    if len(text) > LONGEST_RECORD:
        raise BrokenRecord(f"the text is longer than {LONGEST_RECORD:,} characters. Break it up.")
    record = Record(mended(text))
    record.id = _id_text(fields.get(find_field(fields, "id") or "id"))
    if clashing := {name: fields.pop(name) for name in list(fields) if name in _RESERVED}:
        fields["record"] = clashing
    record.fields = to_json(fields)
    return record


def mended(text: str) -> str:
    """Half an emoji, where a text was cut, is no character. Its stand-in keeps the offsets."""
    return text if text.isascii() else SURROGATE.sub("\ufffd", text)


def id_and_fields(value: Any) -> tuple[str, str]:
    """What `RECORD_KEY` holds for a record that has an id and no other field."""
    return _id_text(value), to_json({"id": value})


def _id_text(value: Any) -> str:
    return "" if value is None else mended(value) if type(value) is str else to_json(value)


def to_json(value: Any) -> str:
    """Valid JSON that is one line to any reader."""
    text = _encode(value)
    return text if text.isascii() else _UNSAFE.sub(lambda m: f"\\u{ord(m[0]):04x}", text)


def _encode(value: Any) -> str:
    if isinstance(value, str):
        return str(value) if isinstance(value, Number) else encode_basestring(value)
    if isinstance(value, dict):
        pairs = (f"{encode_basestring(name)}:{_encode(item)}" for name, item in value.items())
        return f"{{{','.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_encode, value))}]"
    if type(value) in (int, float):
        return repr(value) if math.isfinite(value) else "null"
    return json.dumps(value)
