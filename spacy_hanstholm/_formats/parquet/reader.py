"""Reads a Parquet file a few rows at a time."""

import base64
import json
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from decimal import Decimal
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from ..._errors import HanstholmError
from ..detect import binary_format
from ..files.input_file import InputFile
from ..files.lines import can_reread
from ..files.messages import SKIP_HINT, line_error, shorten
from ..records.json_values import Value
from ..records.record import BrokenRecord, Number, Record, find_field, make_record, text_field
from .parts import OWN_COLUMNS

_BATCH_ROWS, _BATCH_SIZE, _BUFFER_SIZE = 64, 1_000_000, 1 << 20
_PANDAS_INDEX = "__index_level_"
_READ_ERRORS = pa.ArrowException, OSError, ValueError, OverflowError


class Row(NamedTuple):
    """A record's other columns, which many records share as a batch."""

    batch: pa.RecordBatch
    at: int
    size: int


def read_records(
    file: InputFile,
    text_key: str | None,
    output_format: str | None,
    on_broken: Callable[[HanstholmError], None],
) -> Iterator[Record]:
    with _opened(file) as table:
        names = table.schema_arrow.names
        key, id_key = _text_column(table.schema_arrow, text_key, file), find_field(names, "id")
        carried = names if output_format in ("jsonl", "spacy", "parquet") else [key, id_key]
        as_json = [key, id_key] if output_format == "parquet" else carried
        for first, batch in _batches(table, [name for name in names if name in carried]):
            rows = _rows(batch.select([name for name in names if name in as_json]), key)
            others = _other_columns(batch, key) if output_format == "parquet" else None
            size = batch.nbytes // max(len(batch), 1)
            for at, fields in enumerate(rows):
                try:
                    if isinstance(fields, BrokenRecord):
                        raise fields
                    record = make_record(fields, key)
                except BrokenRecord as problem:
                    on_broken(line_error(file.source, first + at, "", f"{problem} {SKIP_HINT}"))
                    continue
                if others is not None:
                    record.fields = "{}"
                    record.row = Row(others, at, size) if others.num_columns else None
                yield record


def read_values(file: InputFile) -> Iterator[Value]:
    with _opened(file) as table:
        names = _tag_names(table.schema_arrow)
        for first, batch in _batches(table, None):
            for number, row in enumerate(_rows(batch), first):
                for key, tags in names.items() if isinstance(row, dict) else ():
                    if isinstance(row.get(key), list):
                        row[key] = [tags.get(str(tag), tag) for tag in row[key]]
                yield (number, ""), row


def other_schemas(paths: Iterable[str], text_key: str | None) -> Iterator[pa.Schema]:
    """The other columns of those files that are Parquet, and are not pipes."""
    for path in filter(can_reread, paths):
        file = InputFile(path)
        if binary_format(file.head) != "parquet":
            continue
        with _opened(file) as table:
            schema = table.schema_arrow
            empty = pa.record_batch([pa.nulls(0, field.type) for field in schema], schema=schema)
            yield _other_columns(empty, _text_column(schema, text_key, file)).schema


@contextmanager
def _opened(file: InputFile) -> Iterator[pq.ParquetFile]:
    """Parquet has its index at its end, so a pipe or gzip is first copied to disk."""
    with ExitStack() as stack:
        stream: Any = stack.enter_context(open(file.path, "rb")) if can_reread(file.path) else None
        if stream is None or stream.read(len(file.head)) != file.head:
            stream = stack.enter_context(tempfile.TemporaryFile())
            stream.writelines(file.chunks)
        stream.seek(0)
        try:
            yield pq.ParquetFile(stream, buffer_size=_BUFFER_SIZE, pre_buffer=False)
        except (HanstholmError, MemoryError):
            raise
        except _READ_ERRORS as error:
            raise HanstholmError(
                f"{file.source} is not a Parquet file, or is damaged or cut short "
                f"({shorten(str(error), 200)}). Copy or write it again."
            ) from error


def _batches(table: pq.ParquetFile, names: list[str] | None) -> Iterator[tuple[int, Any]]:
    """Each with the number of its first row, from 1."""
    first = 1
    for index in range(table.num_row_groups):
        group = table.metadata.row_group(index)
        n_rows = _BATCH_SIZE * group.num_rows // max(group.total_byte_size, 1)
        n_rows = min(max(n_rows, 1), _BATCH_ROWS)
        for batch in table.iter_batches(n_rows, [index], names, use_threads=False):
            yield first, batch
            first += len(batch)


def _text_column(schema: pa.Schema, text_key: str | None, file: InputFile) -> str:
    try:
        if len(set(schema.names)) < len(schema):
            raise BrokenRecord("two columns have the same name. Rename one.")
        return text_field([n for n in schema.names if not n.startswith(_PANDAS_INDEX)], text_key)
    except BrokenRecord as problem:
        raise HanstholmError(f"{file.source}: {problem}") from None


def _other_columns(batch: pa.RecordBatch, key: str) -> pa.RecordBatch:
    """Those with a name that the output needs move under `record`."""
    moved = [n for n in batch.schema.names if n != key and n in (*OWN_COLUMNS, "record")]
    others = batch.drop_columns([key, *moved])
    if moved:
        others = others.append_column("record", batch.select(moved).to_struct_array())
    # From its own note, pandas restores the index and the types that Arrow does not tell apart.
    with suppress(KeyError, TypeError, ValueError):
        note = json.loads(batch.schema.metadata[b"pandas"])
        gone = key, *moved
        note["columns"] = [c for c in note["columns"] if c["field_name"] not in gone]
        note["index_columns"] = [c for c in note["index_columns"] if c not in gone]
        return others.replace_schema_metadata({"pandas": json.dumps(note)})
    return others.replace_schema_metadata()


def _rows(batch: pa.RecordBatch, text_key: str | None = None) -> list[Any]:
    """A dict for each row, or the BrokenRecord that says why there is none."""
    try:
        columns = [
            list(map(_as_json, _values(column, name == text_key)))
            for name, column in zip(batch.schema.names, batch.columns)
        ]
    except (ValueError, OverflowError) as error:
        if len(batch) > 1:
            return [row for at in range(len(batch)) for row in _rows(batch[at : at + 1], text_key)]
        return [BrokenRecord(f"a value cannot be read ({shorten(str(error), 100)}).")]
    return [dict(zip(batch.schema.names, values)) for values in zip(*columns)]


def _values(column: pa.Array, is_text: bool) -> list[Any]:
    """Python's own types cannot hold nanoseconds, and would spell out a short float's error."""
    if is_text and pa.types.is_binary(column.type):  # Older writers do not mark it as UTF-8.
        return column.cast(pa.string()).to_pylist()
    if pa.types.is_float32(column.type):
        texts = column.cast(pa.string()).to_pylist()
        return [None if text is None else float(text) for text in texts]
    if pa.types.is_timestamp(column.type) and column.type.unit == "ns":
        texts = column.cast(pa.string()).to_pylist()
        return [text and text.replace(" ", "T").replace(".000000000", "") for text in texts]
    return column.to_pylist()


def _as_json(value: Any) -> Any:
    if value is None or isinstance(value, str | float | bool):
        return value
    if isinstance(value, int | Decimal):
        return Number(value)
    if isinstance(value, dict):
        return {str(name): _as_json(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_json, value))
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def _tag_names(schema: pa.Schema) -> dict[str, dict[str, str]]:
    """By column and by number."""
    found = {}
    with suppress(KeyError, TypeError, ValueError, AttributeError):
        features = json.loads(schema.metadata[b"huggingface"])["info"]["features"]
        for key, feature in features.items():
            inner = feature[0] if isinstance(feature, list) else feature.get("feature", {})
            if isinstance(names := inner.get("names"), list):
                found[key] = {str(number): str(name) for number, name in enumerate(names)}
    return found
