"""JSON: records in, and what `Doc.to_json` gives out."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import TextIO

from spacy.tokens import Doc

from ..._errors import HanstholmError
from ..._rows.doc_array import doc_array
from ..docs.from_doc import entity_probs, head_probs
from ..docs.to_doc import user_data
from ..files.input_file import InputFile
from ..files.messages import SKIP_HINT, line_error
from .json_line import format_json
from .json_values import WAY_OUT, json_values
from .record import RECORD_KEY, BrokenRecord, Record, find_field, make_record, text_field, to_json

_TEXT_FIELD = re.compile(r'"text"\s*:', re.IGNORECASE)


def read_jsonl(
    file: InputFile, text_key: str | None, on_broken: Callable[[HanstholmError], None]
) -> Iterator[Record]:
    """`on_broken` gets the error of a broken record. If it returns, reading goes on."""
    # Where others have a text, a record that has just one other field has lost its own.
    key = text_key or ("text" if _TEXT_FIELD.search(file.start) else None)
    for line, value in json_values(file, file.blocks):
        try:
            if isinstance(value, BrokenRecord):
                raise value
            fields = {key or "text": value} if type(value) is str else value
            if not isinstance(fields, dict):
                raise BrokenRecord(f"the record is not a JSON object or a string. {WAY_OUT}")
            if not text_key and key not in (None, "text") and find_field(fields, "text"):
                raise BrokenRecord("the first records have no field 'text'. Give --text-key.")
            record = make_record(fields, name := text_field(fields, key))
            key = key or name
        except (BrokenRecord, RecursionError) as problem:
            on_broken(line_error(file.source, *line, f"{problem} {SKIP_HINT}"))
        else:
            yield record


def write_jsonl(docs: Iterable[Doc], out: TextIO, confidence: bool = False) -> None:
    """Write a line for each Doc: its `to_json()`, after the other fields of its record."""
    for doc in docs:
        if doc.cats or doc.spans or doc.user_hooks or not len(doc):
            line = to_json(doc.to_json())
        else:
            line = format_json(doc_array(doc), doc.vocab.strings)
        if confidence:
            data = json.loads(line)
            for token, prob in zip(data["tokens"], head_probs(doc)):
                token["head_prob"] = prob and round(prob, 6)
            for entity, prob in zip(data.get("ents", ()), entity_probs(doc)):
                entity["ent_prob"] = prob
            line = to_json(data)
        _, fields = user_data(doc).get(RECORD_KEY, ("", "{}"))
        out.write(f"{line}\n" if fields == "{}" else f"{fields[:-1]},{line[1:]}\n")
