"""Parquet and Arrow. pyarrow is optional, so each function here imports its module when called."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from spacy.tokens import Doc

from ..._errors import HanstholmError
from ..files.input_file import InputFile
from ..files.output import open_binary_output
from ..records.json_values import Value
from ..records.record import Record


def require_pyarrow() -> None:
    try:
        import pyarrow.parquet  # noqa: F401
    except ImportError as error:
        raise HanstholmError(
            f"Parquet and Arrow need pyarrow ({error}). "
            "Install it with: pip install 'spacy-hanstholm[parquet]'"
        ) from error


def read_parquet(
    file: InputFile,
    text_key: str | None,
    output_format: str | None,
    on_broken: Callable[[HanstholmError], None],
) -> Iterator[Record]:
    """Of the other columns, only what the `output_format` has a place for is read."""
    require_pyarrow()
    from .reader import read_records

    return read_records(file, text_key, output_format, on_broken)


def parquet_values(file: InputFile) -> Iterator[Value]:
    """Each row as JSON would have it, with names for the tags that `datasets` has numbered."""
    require_pyarrow()
    from .reader import read_values

    return read_values(file)


def make_table(docs: Iterable[Doc], confidence: bool) -> Any:
    require_pyarrow()
    from .writer import join_parts

    return join_parts(docs, confidence)


def pack_parts(docs: Iterable[Doc], confidence: bool) -> Iterator[bytes]:
    """The first half of writing, which any process can do. `write_parquet` is the second."""
    require_pyarrow()
    from .writer import packed_parts

    return packed_parts(docs, confidence)


def write_parquet(
    parts: Iterable[bytes],
    output: str | None,
    confidence: bool,
    inputs: Iterable[str] = (),
    text_key: str | None = None,
) -> None:
    """The output has the other columns of the `inputs`, even if those have no rows."""
    require_pyarrow()
    from .reader import other_schemas
    from .writer import write_parts

    with open_binary_output(output) as out:
        write_parts(parts, out, confidence, other_schemas(inputs, text_key))
