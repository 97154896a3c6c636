"""Parses a treebank's running text, as the CoNLL 2018 shared task did."""

from collections.abc import Iterable, Sequence

from ..._formats import Sentence
from ..._multiword.contractions import expand
from ..._multiword.tokenized import running_text
from ..running.pipeline import Pipeline


def text_of(sentences: Iterable[Sentence]) -> str:
    """It has a blank line where a paragraph or a file begins, and no sign of other sentences."""
    parts: list[str] = []
    source = None
    for sentence in sentences:
        if parts and (sentence.starts_paragraph or sentence.source != source):
            parts[-1] = "\n\n"
        parts += [running_text(sentence), " " if sentence.spaces[-1] else ""]
        source = sentence.source
    return "".join(parts[:-1])


def parse_raw(pipeline: Pipeline, gold: Sequence[Sentence]) -> list[Sentence]:
    """The sentences and words that `hanstholm parse` would write for the treebank's text."""
    return [
        expand(sentence)
        for doc, _ in pipeline.parse_text(text_of(gold))
        for sentence in pipeline.sentences(doc, [], contractions=True)
    ]
