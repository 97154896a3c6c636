"""Parsing from one input to one output, as a value that can be sent to another process."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain

from spacy.tokens import Doc

from ... import __version__
from ..._formats import (
    WRITERS,
    Input,
    Sentence,
    open_binary_output,
    open_output,
    write_docbin,
    write_jsonl,
    write_tree,
)
from ..._heads import ROOT_HEAD
from ..._parser.alternatives import Tree
from ..._typography.spelling import is_blank
from ..running.input_options import InputOptions
from ..running.pipeline import Pipeline
from ..running.settings import Settings

SUFFIXES = {
    "conllu": ".conllu",
    "hanstholm": ".hanstholm",
    "tree": ".tree",
    "html": ".html",
    "tsv": ".tsv",
    "spacy": ".spacy",
    "jsonl": ".jsonl",
}
DOC_FORMATS = "spacy", "jsonl"
"""Those that are written from Docs, and not from Sentences."""


@dataclass(frozen=True)
class Job:
    settings: Settings
    format: str
    reading: InputOptions
    nbest: int | None = None
    color: bool = field(default=False, repr=False)

    def describe(self) -> str:
        """All that decides a result, for the names of finished shards. Those are scratch, so
        another release does them again."""
        return ascii((__version__, replace(self, settings=replace(self.settings, threads=None))))

    def newer_options(self) -> str:
        """Those that a release's results were all made without."""
        key = self.reading.text_key
        return (" ner" if self.settings.ner else "") + ("" if key is None else f" text_key={key!a}")

    def parse_text(self, pipeline: Pipeline, text: str, output: str | None) -> None:
        whole = self.reading.whole_paragraphs
        parsed = pipeline.parse_text(text, whole_paragraphs=whole, **self.reading.layout)
        self._write(pipeline, parsed, output)

    def parse_files(self, pipeline: Pipeline, files: list[str], output: str | None) -> None:
        parsed = chain.from_iterable(pipeline.parse_file(name, self.reading) for name in files)
        self._write(pipeline, parsed, output)

    def sentences(self, pipeline: Pipeline, parsed: Iterable[Input]) -> Iterator[Sentence]:
        """What is to be written."""
        for doc, originals in parsed:
            yield from self._sentences(pipeline, doc, originals)

    def _write(self, pipeline: Pipeline, parsed: Iterator[Input], output: str | None) -> None:
        if self.format in DOC_FORMATS:
            write_docs((doc for doc, _ in parsed), self.format, output)
        else:
            write_sentences(self.sentences(pipeline, parsed), self.format, output, self.color)

    def _sentences(self, pipeline: Pipeline, doc: Doc, originals: list[Sentence]) -> list[Sentence]:
        sentences = pipeline.sentences(
            doc,
            originals,
            confidence=self.settings.confidence,
            contractions=self.format == "conllu",
        )
        if pipeline.keeps_lemmas:
            for sentence, original in zip(sentences, originals):
                sentence.lemmas = [old or new for old, new in zip(original.lemmas, sentence.lemmas)]
        if self.nbest is None:
            return sentences
        parser = pipeline.require_parser("--nbest")
        with_words = [sentence for sentence in sentences if sentence.text]
        return [
            _alternative(sentence, tree, rank, parser.root_label)
            for sentence, trees in zip(with_words, parser.nbest(doc, self.nbest), strict=True)
            for rank, tree in enumerate(trees, 1)
        ]


def _alternative(sentence: Sentence, tree: Tree, rank: int, root_label: str) -> Sentence:
    # A sentence from raw text has lost its whitespace tokens; one from a treebank has them all.
    is_whole = len(sentence) == len(tree.sentence)
    arcs = [
        (token.i, head, label)
        for token, head, label in zip(tree.sentence, tree.heads, tree.deps)
        if is_whole or not is_blank(token.text)
    ]
    position = {word: k for k, (word, _, _) in enumerate(arcs)}
    return replace(
        sentence,
        heads=[ROOT_HEAD if head == word else position[head] for word, head, _ in arcs],
        labels=[root_label if head == word else label for word, head, label in arcs],
        rank=(rank, tree.score),
    )


def write_sentences(
    sentences: Iterable[Sentence], output_format: str, output: str | None, color: bool = False
) -> None:
    with open_output(output) as out:
        if output_format == "tree":
            write_tree(sentences, out, color=color)
        else:
            WRITERS[output_format](sentences, out)


def write_docs(docs: Iterable[Doc], output_format: str, output: str | None) -> None:
    if output_format == "jsonl":
        with open_output(output) as text:
            write_jsonl(docs, text)
    else:
        with open_binary_output(output) as out:
            write_docbin(docs, out)
