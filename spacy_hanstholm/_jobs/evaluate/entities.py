"""Scores entities: one is right if its first word, its last word and its label are."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy

from ..._formats import Sentence
from ..._pipeline.scoring.alignment import Span
from ..._pipeline.scoring.attachment import count_by_label, count_common
from ..._rows.entities import entity_spans
from .scores import count_and_measure, label_scores, running_texts, words_of


def entity_scores(
    gold: Sequence[Sentence], system: Sequence[Sentence], *, raw: bool = False
) -> dict[str, Any]:
    """With `raw` the words may differ. An entity where the gold has no annotation is left out."""
    if raw:
        gold_spans, system_spans = (text.words.spans for text in running_texts(gold, system))
    else:
        gold_spans = system_spans = words_of(gold).spans
    is_unknown = numpy.zeros(gold_spans[-1][1], bool)
    for (start, end), tag in zip(gold_spans, _tags(gold)):
        is_unknown[start:end] |= not tag
    wanted = set(_entities(gold, gold_spans))
    found = {e for e in _entities(system, system_spans) if not is_unknown[e[0] : e[1]].any()}
    labels = ([label for _, _, label in some] for some in (wanted & found, found, wanted))
    by_label = label_scores(count_by_label(*labels))
    return count_and_measure(count_common(wanted, found)) | {"labels": by_label}


def without_entities(paragraphs: list[list[Sentence]]) -> list[list[Sentence]]:
    """What to give a pipeline, since a parsed sentence keeps whatever was not predicted."""
    return [[replace(s, entities=[]) if s.entities else s for s in some] for some in paragraphs]


def _tags(sentences: Sequence[Sentence]) -> list[str]:
    return [tag for sentence in sentences for tag in sentence.entities or [""] * len(sentence)]


def _entities(
    sentences: Sequence[Sentence], spans: Sequence[Span]
) -> Iterator[tuple[int, int, str]]:
    for first, end, label in entity_spans(_tags(sentences)):
        yield spans[first][0], spans[end - 1][1], label
