"""Entities in records of JSON or Parquet: as offsets in a text, or as a tag for each word."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, groupby, islice
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc

from ..._errors import HanstholmError, HanstholmWarning
from ..._rows.entities import OUTSIDE
from ..._rows.sentence import Sentence
from ..files.messages import SKIP_HINT, line_error
from ..records.json_values import Value
from ..records.record import BrokenRecord
from .iob import tagged_sentence
from .offsets import Aligner
from .schemes import TAG
from .shapes import Offsets, TaggedWords, annotations, has_shape

_SAMPLE = 200
_BLOCK = 1000


def with_entities(values: Iterator[Value]) -> Iterator[Value] | None:
    """The same values, if any of the first has one of the shapes."""
    seen = []
    for value in islice(values, _SAMPLE):
        seen.append(value)
        if has_shape(value[1]) and not _is_empty(value[1]):
            return chain(seen, values)
    return None


def read_entities(
    values: Iterable[Value],
    source: str,
    get_nlp: Callable[[], Language],
    on_broken: Callable[[HanstholmError], None],
    warns: bool,
) -> Iterator[Sentence | Doc]:
    """A Sentence still has its tags in the file's own scheme."""
    aligner, n_without = None, 0

    def records() -> Iterator[Offsets | TaggedWords]:
        nonlocal n_without
        for line, value in values:
            try:
                found = list(annotations(line, value))
            except (BrokenRecord, RecursionError) as problem:
                on_broken(line_error(source, *line, f"{problem} {SKIP_HINT}"))
            else:
                n_without += not (found or has_shape(value) or _is_empty(value))
                yield from found

    for _, group in groupby(records(), type):
        while block := list(islice(group, _BLOCK)):
            if offsets := [record for record in block if isinstance(record, Offsets)]:
                aligner = aligner or Aligner(get_nlp(), source)
                yield from filter(len, aligner.docs(offsets))
            for record in block:
                if isinstance(record, TaggedWords) and record.words:
                    yield _sentence(record, source)
    if aligner and warns:
        aligner.warn()
    if n_without and warns:
        message = f"{n_without:,} records of {source} say nothing of entities, and are left out."
        warnings.warn(message, HanstholmWarning, stacklevel=2)


def _is_empty(value: Any) -> bool:
    return isinstance(value, dict) and value.get("text") == ""


def _sentence(record: TaggedWords, source: str) -> Sentence:
    rows = [(record.line, word, tag) for word, tag in zip(record.words, record.tags)]
    # Without any O, tags that have no prefix may as well be parts of speech.
    is_bare = (record.are_entities or OUTSIDE in record.tags) and not any(
        map(TAG.match, record.tags)
    )
    return tagged_sentence(rows, [], source, has_prefixes=not is_bare)
