"""One record of a corpus, and which of its fields is the text."""

import json
import re
from collections.abc import Collection
from typing import Any

from ..._extensions.stored import doc_key
from ..files.messages import shorten

LONGEST_RECORD = 5_000_000
"""In characters of its text."""
RECORD_KEY = doc_key("record")
"""On the Doc of a record: its `id` and its `fields`."""
NOT_TEXT = "the record has a NUL or bytes that cannot be decoded. Check the --encoding."

# All that `Doc.from_json` would take for its own.
_RESERVED = {"text", "tokens", "sents", "ents", "cats", "spans", "record"}
_RESERVED |= {"_", "underscore_token", "underscore_span"}
_SURROGATE = re.compile("[\ud800-\udfff]")
# Some readers take the first three for the end of a line, and UTF-8 cannot hold the others.
_UNSAFE = re.compile("[\x85\u2028\u2029\ud800-\udfff]")
_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


class Record(str):
    """The text of a record, exactly as the file has it."""

    id: str
    fields: str
    """The other fields as a JSON object, ready to stand beside those of `Doc.to_json`."""


class BrokenRecord(Exception):
    """What is wrong with a record. Whoever catches it knows the line."""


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
    text = fields.pop(key)
    if text is None or text != text:  # A data frame has NaN for null.
        text = ""
    if not isinstance(text, str):
        raise BrokenRecord(f"the field '{shorten(key)}' is not a string. Put its text in quotes.")
    if len(text) > LONGEST_RECORD:
        raise BrokenRecord(f"the text is longer than {LONGEST_RECORD:,} characters. Break it up.")
    # Half an emoji, where a text was cut short, is no character. Its stand-in keeps the offsets.
    record = Record(text if text.isascii() else _SURROGATE.sub("\ufffd", text))
    id_key = find_field(fields, "id")
    value = None if id_key is None else fields[id_key]
    record.id = "" if value is None else value if isinstance(value, str) else to_json(value)
    record.id = _SURROGATE.sub("\ufffd", record.id)
    if clashing := {name: fields.pop(name) for name in list(fields) if name in _RESERVED}:
        fields["record"] = clashing
    record.fields = to_json(fields)
    return record


def to_json(value: Any) -> str:
    """JSON that is one line to any reader."""
    text = _encode(value)
    return text if text.isascii() else _UNSAFE.sub(lambda m: f"\\u{ord(m[0]):04x}", text)
