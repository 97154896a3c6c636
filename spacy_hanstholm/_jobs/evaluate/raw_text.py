"""Parses a treebank's running text, as the CoNLL 2018 shared task did."""

import time
from collections.abc import Iterable, Sequence

from ..._formats import Reader, Sentence, doc_to_sentences
from ..._multiword.contractions import expand
from ..._multiword.tokenized import running_text
from ..running.input_options import InputOptions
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


def parse_records(
    pipeline: Pipeline, reader: Reader, path: str
) -> tuple[list[Sentence], list[Sentence], int]:
    """For entities that are offsets, the model gets each text as it is, line breaks and all.

    Returns the gold sentences, the predicted ones, and the words per second.
    """
    docs = list(reader.references(path, pipeline.nlp.vocab))
    gold = [sentence for doc in docs for sentence in doc_to_sentences(doc)]
    texts, start = [doc.text for doc in docs], time.perf_counter()
    parsed = pipeline.parse_passages(texts, InputOptions())
    found = [sentence for doc, _ in parsed for sentence in doc_to_sentences(doc)]
    return gold, found, round(sum(map(len, gold)) / (time.perf_counter() - start))
