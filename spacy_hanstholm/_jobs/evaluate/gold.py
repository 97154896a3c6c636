"""Reads the treebank that a job scores on."""

from collections.abc import Iterator

from ..._errors import HanstholmError
from ..._formats import Reader, Sentence
from ..._formats.files.lines import source_name


def read_gold(
    path: str, encoding: str | None, skip_invalid: bool, entities: bool = False
) -> Iterator[list[Sentence]]:
    """Its paragraphs. At the end comes a count of what was skipped, or an error if all was."""
    reader = Reader(
        encoding=encoding, on_invalid="skip" if skip_invalid else "raise", entities=entities
    )
    is_empty = True
    for paragraph in reader.paragraphs(path):
        is_empty = False
        yield paragraph
    reader.warn_of_skipped(path)
    if is_empty:
        raise HanstholmError(f"{source_name(path)} has no usable sentences. Check the path.")
