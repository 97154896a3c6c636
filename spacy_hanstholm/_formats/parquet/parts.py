"""Docs as Arrow tables of bounded size. The schema of all of them is only known at the end."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy
import pyarrow as pa
from spacy.tokens import Doc

from ..._rows.doc_array import doc_array
from ..docs.from_doc import entity_probs, head_probs
from ..docs.to_doc import user_data
from ..records.record import RECORD_KEY, ROW_KEY
from .columns import Columns

JSON_FIELDS, SIZE = "\0fields", "\0size"
"""A part's two extra columns: each record's fields as JSON, and about how many bytes a row has."""

_TEXT, _NUMBER = pa.string(), pa.int32()
_SPAN = {"start": _NUMBER, "end": _NUMBER}
_LABELS = dict.fromkeys(["tag", "pos", "morph", "lemma", "dep"], _TEXT)
_LISTS = {
    "tokens": {"id": _NUMBER, **_SPAN, "text": _TEXT, **_LABELS, "head": _NUMBER},
    "sents": _SPAN,
    "ents": {**_SPAN, "label": _TEXT, "text": _TEXT},
}
OWN_COLUMNS = "text", *_LISTS
_PART_SIZE, _TOKEN_SIZE = 4_000_000, 80


def make_parts(docs: Iterable[Doc], confidence: bool) -> Iterator[pa.Table]:
    """Each Doc is read at once, so it need not outlast its memory zone."""
    part = Part(confidence)
    for doc in docs:
        row = user_data(doc).get(ROW_KEY)
        if part.sizes and (part.size > _PART_SIZE or not part.has_columns_of(row and row.batch)):
            yield part.table()
            part = Part(confidence)
        part.add(doc)
    if part.sizes:
        yield part.table()


@dataclass
class _Run:
    """Rows that follow each other in a batch of the input."""

    batch: pa.RecordBatch
    start: int
    end: int


@dataclass
class Part:
    confidence: bool
    size: int = 0
    sizes: list[int] = field(default_factory=list)
    fields: list[str] = field(default_factory=list)
    runs: list[_Run] = field(default_factory=list)
    columns: Columns = field(default_factory=Columns)
    head_probs: list[float | None] = field(default_factory=list)
    ent_probs: list[float | None] = field(default_factory=list)

    def has_columns_of(self, batch: pa.RecordBatch | None) -> bool:
        if batch is None or not self.runs:
            return batch is None and not self.runs
        return batch is self.runs[-1].batch or batch.schema == self.runs[-1].batch.schema

    def add(self, doc: Doc) -> None:
        self.columns.add(doc_array(doc), doc.vocab.strings)
        self.fields.append(user_data(doc).get(RECORD_KEY, ("", "{}"))[1])
        size = len(self.fields[-1])
        if len(doc):
            size += _TOKEN_SIZE * len(doc) + 2 * (doc[-1].idx + len(doc[-1]))
        if row := user_data(doc).get(ROW_KEY):
            size += row.size
            if not self.runs or self.runs[-1].batch is not row.batch or self.runs[-1].end != row.at:
                self.runs.append(_Run(row.batch, row.at, row.at))
            self.runs[-1].end += 1
        if self.confidence:
            self.head_probs += head_probs(doc)
            self.ent_probs += entity_probs(doc)
        self.sizes.append(size)
        self.size += size

    def table(self) -> pa.Table:
        arrays = [self._array("text", _TEXT), *map(self._list, _LISTS)]
        arrays += [pa.array(self.fields, _TEXT), pa.array(self.sizes, pa.int64())]
        own = pa.table(arrays, [*OWN_COLUMNS, JSON_FIELDS, SIZE])
        if not self.runs:
            return own
        others = pa.Table.from_batches([run.batch[run.start : run.end] for run in self.runs])
        schema = pa.schema([*others.schema, *own.schema], others.schema.metadata)
        return pa.table([*others.columns, *own.columns], schema=schema)

    def _list(self, name: str) -> pa.Array:
        fields = {key: self._array(f"{name}.{key}", kind) for key, kind in _LISTS[name].items()}
        if self.confidence and name == "tokens":
            fields["head_prob"] = pa.array(self.head_probs, pa.float64())
        if self.confidence and name == "ents":
            fields["ent_prob"] = pa.array(self.ent_probs, pa.float64())
        ends = numpy.frombuffer(bytes(4) + self.columns.get(name).buffers()[1], numpy.int32)
        items = pa.StructArray.from_arrays(list(fields.values()), list(fields))
        return pa.ListArray.from_arrays(ends, items)

    def _array(self, name: str, kind: pa.DataType) -> pa.Array:
        is_valid, numbers, data = self.columns.get(name).buffers()
        mask = numpy.packbits(numpy.frombuffer(is_valid, numpy.uint8), bitorder="little")
        buffers = [mask, bytes(4) + numbers, data] if kind == _TEXT else [mask, numbers]
        return pa.Array.from_buffers(kind, len(is_valid), list(map(pa.py_buffer, buffers)))
