"""Scores a pipeline from a treebank's running text, as the CoNLL 2018 shared task did."""

from collections.abc import Iterable, Sequence

from spacy.language import Language
from thinc.api import Config

from .._errors import HanstholmError
from .._formats import Reader, Sentence
from .._formats.lines import STDIN
from .._multiword.contractions import expand
from .._multiword.tokenized import running_text
from . import console
from .pipeline import Pipeline, taggers
from .recipe import CORPUS
from .tally import RawTally

_SHOWN = {"words": "words", "sentences": "sentences", "upos": "UPOS", "uas": "UAS", "las": "LAS"}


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


def say_raw_scores(nlp: Language, config: Config) -> None:
    """After training, on the config's dev corpus. It adds that corpus's strings to the vocab."""
    dev = config.interpolate()["corpora"].get("dev", {})
    if dev.get("@readers") != CORPUS or dev.get("path") in (None, "", STDIN):
        return
    if not taggers(nlp):  # The parser then reads tags, which text does not have.
        return
    try:
        reader = Reader(encoding=dev.get("encoding"), on_invalid="skip")
        gold = list(reader.sentences(dev["path"]))
        scores = RawTally(gold, parse_raw(Pipeline(nlp), gold)).scores()
    except HanstholmError as error:
        console.warn(f"The model cannot be scored on the running text of {dev['path']}. {error}")
        return
    parts = [f"{name} {console.percent(scores[key]['f1'])}" for key, name in _SHOWN.items()]
    console.say("  ".join(["From raw text, F1:", *parts]))
