"""Entities as a tag for each word, in IOB2: "B-PERSON", "I-PERSON", "O", or "" where unknown."""

from collections.abc import Iterable, Sequence

OUTSIDE = "O"


def entity_spans(tags: Sequence[str]) -> list[tuple[int, int, str]]:
    """The first word, the word after the last, and the label of each entity."""
    spans: list[tuple[int, int, str]] = []
    for word, tag in enumerate(tags):
        if tag.startswith("B-"):
            spans.append((word, word + 1, tag[2:]))
        elif tag.startswith("I-"):
            spans[-1] = spans[-1][0], word + 1, spans[-1][2]
    return spans


def at_beginnings(tags: Sequence[str], probs: Sequence[float | None]) -> dict[int, float]:
    """The probabilities of entities, by their first words."""
    spans = entity_spans(tags) if probs else []
    return {span[0]: prob for span, prob in zip(spans, probs) if prob is not None}


def regroup_entities(tags: Sequence[str], sources: Iterable[Sequence[int]]) -> list[str]:
    """The tags of new words, each of which is made from all or part of some old ones, in order.

    A new word belongs to the first entity that it touches.
    """
    if not tags:
        return []
    entity_of = {word: span for span in entity_spans(tags) for word in range(*span[:2])}
    result, previous = [], None
    for words in sources:
        entity = next(filter(None, map(entity_of.get, words)), None)
        if entity is None:
            result.append(tags[words[0]])
        else:
            result.append(("I-" if entity is previous else "B-") + entity[2])
        previous = entity
    return result
