"""Parsing from one input to one output, as a value that can be sent to another process."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from spacy.tokens import Doc

from .._formats import (
    WRITERS,
    Input,
    Sentence,
    open_binary_output,
    open_output,
    write_docbin,
    write_tree,
)
from .._heads import ROOT_HEAD
from .._parser.alternatives import Tree
from . import console
from .options import is_terminal
from .pipeline import Pipeline, Settings


@dataclass(frozen=True)
class Job:
    settings: Settings
    format: str
    input_format: str | None = None
    encoding: str | None = None
    sentence_per_line: bool = False
    nbest: int | None = None

    def parse_text(self, pipeline: Pipeline, text: str, output: str | None) -> None:
        parsed = pipeline.parse_text(text, sentence_per_line=self.sentence_per_line)
        self._write(pipeline, parsed, output)

    def parse_files(self, pipeline: Pipeline, path: str, output: str | None) -> None:
        parsed = pipeline.parse_files(
            path, self.input_format, self.encoding, sentence_per_line=self.sentence_per_line
        )
        self._write(pipeline, parsed, output)

    def _write(self, pipeline: Pipeline, parsed: Iterator[Input], output: str | None) -> None:
        if self.format == "spacy":
            write_docs((doc for doc, _ in parsed), output)
        else:
            sentences = (s for item in parsed for s in self._sentences(pipeline, *item))
            write_sentences(sentences, self.format, output)

    def _sentences(self, pipeline: Pipeline, doc: Doc, originals: list[Sentence]) -> list[Sentence]:
        sentences = pipeline.sentences(doc, originals)
        if self.settings.confidence:
            probs = (token._.head_prob or 0.0 for token in doc if originals or not token.is_space)
            for sentence in sentences:
                sentence.head_probs = [next(probs) for _ in sentence.forms]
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
        if is_whole or not token.is_space
    ]
    position = {word: k for k, (word, _, _) in enumerate(arcs)}
    return replace(
        sentence,
        heads=[ROOT_HEAD if head == word else position[head] for word, head, _ in arcs],
        labels=[root_label if head == word else label for word, head, label in arcs],
        rank=(rank, tree.score),
    )


def write_sentences(sentences: Iterable[Sentence], output_format: str, output: str | None) -> None:
    with open_output(output) as out:
        if output_format == "tree":
            write_tree(sentences, out, color=is_terminal(output) and console.has_color(sys.stdout))
        else:
            WRITERS[output_format](sentences, out)


def write_docs(docs: Iterable[Doc], output: str | None) -> None:
    with open_binary_output(output) as out:
        write_docbin(docs, out)
