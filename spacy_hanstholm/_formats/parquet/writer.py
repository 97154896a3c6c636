"""Writes Docs as Parquet, or gives them as one Arrow table."""

import os
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq
from spacy.tokens import Doc

from .parts import SIZE, make_parts
from .schema import CommonSchema

_ROW_GROUP_SIZE = 16_000_000
_PACKED = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
_ONE_THREAD = pa.ipc.IpcReadOptions(use_threads=False)


def join_parts(docs: Iterable[Doc], confidence: bool) -> pa.Table:
    common, parts = CommonSchema(confidence), list(make_parts(docs, confidence))
    for part in parts:
        common.add(part)
    return pa.concat_tables(map(common.conform, parts)) if parts else common.schema.empty_table()


def packed_parts(docs: Iterable[Doc], confidence: bool) -> Iterator[bytes]:
    for part in make_parts(docs, confidence):
        with pa.ipc.new_stream(out := pa.BufferOutputStream(), part.schema, options=_PACKED) as ipc:
            ipc.write_table(part)
        yield out.getvalue().to_pybytes()


def write_parts(
    parts: Iterable[bytes], out: BinaryIO, confidence: bool, schemas: Iterable[pa.Schema]
) -> None:
    """A file has one schema, and the last record may bring a field. So the parts wait on disk."""
    common, n_parts = CommonSchema(confidence), 0
    for schema in schemas:
        common.add_columns(schema)
    # Beside an output file, since the usual temporary folder may be small or in memory.
    name = getattr(out, "name", None)
    folder = os.path.dirname(name) if isinstance(name, str) and name.endswith(".tmp") else None
    with tempfile.TemporaryFile(dir=folder) as waiting:
        for part in parts:
            common.add(_unpacked(part))
            pickle.dump(part, waiting)
            n_parts += 1
        waiting.seek(0)
        tables = (_unpacked(pickle.load(waiting)) for _ in range(n_parts))
        with pq.ParquetWriter(out, common.schema, compression="zstd") as writer:
            for group in _row_groups(tables, common):
                table = pa.concat_tables(group)
                with suppress(pa.ArrowInvalid):  # Too many categories for one dictionary.
                    table = table.combine_chunks()
                writer.write_table(table)


def _unpacked(part: bytes) -> pa.Table:
    return pa.ipc.open_stream(part, options=_ONE_THREAD).read_all()


def _row_groups(parts: Iterable[pa.Table], common: CommonSchema) -> Iterator[list[pa.Table]]:
    """They end at the same rows wherever the parts do, so that any --jobs writes the same bytes."""
    group: list[pa.Table] = []
    size = 0
    for part in parts:
        table, start = common.conform(part), 0
        for end, row_size in enumerate(part[SIZE].to_pylist(), 1):
            if (size := size + row_size + 100) > _ROW_GROUP_SIZE:
                yield [*group, table[start:end]]
                group, size, start = [], 0, end
        if start < len(table):
            group.append(table[start:])
    if group:
        yield group
