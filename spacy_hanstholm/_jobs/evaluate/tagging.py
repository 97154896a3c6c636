"""Scores a tagger and a lemmatizer on data that has neither trees nor entities."""

from collections.abc import Sequence
from dataclasses import replace

from ..._formats import Sentence
from .scores import raw_scores

_COLUMNS = "upos", "xpos", "feats", "lemmas"


def has_only_tags(sentences: Sequence[Sentence]) -> bool:
    """For sentences without trees."""
    has_tags = any(any(sentence.upos) or any(sentence.xpos) for sentence in sentences)
    return has_tags and not any(any(sentence.entities) for sentence in sentences)


def without_tags(paragraphs: list[list[Sentence]]) -> list[list[Sentence]]:
    """A column that a model does not predict would otherwise come back as the gold's."""

    def blank(s: Sentence) -> Sentence:
        upos, xpos, feats, lemmas = ([""] * len(s) for _ in _COLUMNS)
        return replace(s, upos=upos, xpos=xpos, feats=feats, lemmas=lemmas)

    return [list(map(blank, paragraph)) for paragraph in paragraphs]


def tagging_scores(gold: Sequence[Sentence], found: Sequence[Sentence]) -> dict[str, float]:
    """The F1 of each column that the gold has. On the gold words, that is its accuracy."""
    scores = raw_scores(gold, found)["raw"]
    return {c: scores[c]["f1"] for c in _COLUMNS if any(any(getattr(s, c)) for s in gold)}
