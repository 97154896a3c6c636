"""Reads the treebank that a job scores on."""

from collections.abc import Iterator

from spacy.language import Language

from ..._errors import HanstholmError
from ..._formats import Reader, Sentence
from ..._formats.files.lines import source_name


def gold_reader(
    encoding: str | None, skip_invalid: bool, entities: bool = False, nlp: Language | None = None
) -> Reader:
    return Reader(None, encoding, "skip" if skip_invalid else "raise", entities, nlp=nlp)


def read_gold(path: str, encoding: str | None, skip_invalid: bool) -> Iterator[list[Sentence]]:
    return gold_paragraphs(path, gold_reader(encoding, skip_invalid))


def gold_paragraphs(path: str, reader: Reader) -> Iterator[list[Sentence]]:
    """At the end comes a count of what was skipped, or an error if all was."""
    is_empty = True
    for paragraph in reader.paragraphs(path):
        is_empty = False
        yield paragraph
    reader.warn_of_skipped(path)
    if is_empty:
        raise HanstholmError(f"{source_name(path)} has no usable sentences. Check the path.")
