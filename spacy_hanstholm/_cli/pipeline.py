"""A loaded pipeline, run over a stream in bounded memory."""

from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from spacy.language import Language
from spacy.tokens import Doc

from .._errors import HanstholmError
from .._formats import Input, Reader, Sentence, list_files, make_input, parsed_sentences
from .._formats.from_doc import annotated_columns
from .._formats.reader import text_inputs
from .._pipeline.component import Component
from .._pipeline.parser import Parser
from .loading import import_code, load_pipeline

# The first words that come stay in the vocabulary, and in the tokenizer's cache, which makes the
# common ones fast. Later ones live in a memory zone, which ends after so many tokens.
LASTING_WORDS = 10_000
TOKENS_PER_ZONE = 5_000
_DOCS_PER_BATCH = 256


@dataclass(frozen=True)
class Settings:
    """What the command line says about the pipeline. None leaves a setting as the model has it."""

    model: str | None = None
    code: Path | None = None
    keep_tags: bool = False
    beam_width: int | None = None
    threads: int | None = None
    confidence: bool = False

    def load(self) -> "Pipeline":
        import_code(self.code)
        pipeline = Pipeline(load_pipeline(self.model), keep_tags=self.keep_tags)
        if not assigning(pipeline.nlp, "token.dep"):
            raise HanstholmError(f"The model {self.model} has no parser.")
        if self.beam_width is not None:
            pipeline.require_parser("--beam-width").configure(beam_width=self.beam_width)
        if self.confidence:
            pipeline.require_parser("--confidence").configure(confidence=True)
        for _, component in pipeline.nlp.pipeline:
            if self.threads is not None and isinstance(component, Component):
                component.configure(n_threads=self.threads)
        return pipeline


def assigning(nlp: Language, *attributes: str) -> list[str]:
    """The names of the active components that set any of these attributes."""
    return [
        name for name in nlp.pipe_names if set(attributes) & set(nlp.get_pipe_meta(name).assigns)
    ]


def taggers(nlp: Language) -> list[str]:
    return assigning(nlp, "token.tag", "token.pos")


class Pipeline:
    """A Doc from one of the `parse` methods is valid only until the next is asked for."""

    def __init__(self, nlp: Language, *, keep_tags: bool = False) -> None:
        self.nlp = nlp
        self.predicts_tags = bool(taggers(nlp)) and not keep_tags
        self._has_idle_tagger = bool(taggers(nlp)) and keep_tags
        if keep_tags:
            readers = [n for n in nlp.pipe_names if nlp.pipe_factories[n] == "hanstholm_tag_probs"]
            nlp.select_pipes(disable=taggers(nlp) + readers)
        self.parser = next((pipe for _, pipe in nlp.pipeline if isinstance(pipe, Parser)), None)
        self._vocab_limit = len(nlp.vocab) + LASTING_WORDS

    def require_parser(self, purpose: str) -> Parser:
        if self.parser is None:
            raise HanstholmError(f"{purpose} needs a model with a hanstholm_parser in it.")
        return self.parser

    def parse_text(self, text: str, *, sentence_per_line: bool = False) -> Iterator[Input]:
        self._require_tagger()
        return self._run(text_inputs(text, self.nlp, sentence_per_line=sentence_per_line))

    def parse_files(
        self,
        path: str,
        input_format: str | None = None,
        encoding: str | None = None,
        *,
        sentence_per_line: bool = False,
    ) -> Iterator[Input]:
        for name in list_files(path):
            reader = Reader(input_format, encoding, on_invalid="keep")
            tags = not self.predicts_tags
            inputs = reader.inputs(name, self.nlp, tags=tags, sentence_per_line=sentence_per_line)
            yield from self._run(inputs, reader)

    def parse_paragraphs(self, paragraphs: Iterable[list[Sentence]]) -> Iterator[Input]:
        vocab, tags = self.nlp.vocab, not self.predicts_tags
        return self._run((make_input(vocab, group, tags=tags), group) for group in paragraphs)

    def pairs(self, paragraphs: Iterable[list[Sentence]]) -> Iterator[tuple[Sentence, Sentence]]:
        """Each sentence of a treebank, with its parse."""
        for doc, originals in self.parse_paragraphs(paragraphs):
            yield from zip(originals, self.sentences(doc, originals))

    def sentences(self, doc: Doc, originals: list[Sentence]) -> list[Sentence]:
        """A parsed Doc as Sentences, in which only what was predicted has changed."""
        return parsed_sentences(
            doc,
            originals,
            root_label=self.parser.root_label if self.parser else None,
            columns=annotated_columns(doc) if self.predicts_tags else (),
        )

    def _require_tagger(self) -> None:
        if self._has_idle_tagger:
            raise HanstholmError("Raw text has no tags to keep. Leave out --keep-tags.")

    def _run(self, inputs: Iterator[Input], reader: Reader | None = None) -> Iterator[Input]:
        """`inputs` must make each Doc only when it is asked for, so that it is in the zone."""
        formats = reader.formats_seen if reader else set()
        while True:
            is_full = len(self.nlp.vocab) > self._vocab_limit
            with self.nlp.memory_zone() if is_full else nullcontext():
                first = next(inputs, None)
                if first is None:
                    return
                if "text" in formats:
                    self._require_tagger()
                some: Iterator[Input] = chain([first], inputs)
                # A .spacy file adds all its strings at once, so its zone must last to its end.
                if "spacy" not in formats:
                    some = _take(some, TOKENS_PER_ZONE)
                yield from self.nlp.pipe(some, as_tuples=True, batch_size=_DOCS_PER_BATCH)


def _take(inputs: Iterator[Input], n_tokens: int) -> Iterator[Input]:
    for doc, originals in inputs:
        yield doc, originals
        n_tokens -= len(doc)
        if n_tokens <= 0:
            return
