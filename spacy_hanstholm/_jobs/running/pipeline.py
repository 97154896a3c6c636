"""A loaded pipeline, run over a stream in bounded memory."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from weakref import WeakSet

from spacy.language import Language
from spacy.tokens import Doc

from ..._errors import HanstholmError
from ..._formats import (
    Input,
    Passage,
    Sentence,
    list_inputs,
    parsed_sentences,
    passage_inputs,
    text_inputs,
)
from ..._formats.docs.from_doc import annotated_columns
from ..._formats.docs.to_doc import user_data
from ..._formats.records.record import RECORD_KEY, ROW_KEY
from ..._pipeline.parser import Parser
from .components import assigning, taggers
from .input_options import InputOptions

# The first words that come stay in the vocabulary, and in the tokenizer's cache, which makes the
# common ones fast. Later ones live in a memory zone, which ends when it has so many new words.
LASTING_WORDS = 50_000
WORDS_PER_ZONE = 10_000
_DOCS_PER_BATCH, _TOKENS_PER_BATCH = 256, 50_000
_CHARACTERS_PER_TOKEN = 100  # So many take about as much memory as a token that is being parsed.
_LEMMATIZER = "hanstholm_lemmatizer"


class Pipeline:
    """A Doc from one of the `parse` methods is valid only until the next is asked for."""

    def __init__(
        self, nlp: Language, *, keep_tags: bool = False, replace_lemmas: bool = False
    ) -> None:
        self.nlp = nlp
        self.predicts_tags = bool(taggers(nlp)) and not keep_tags
        self._has_idle_tagger = bool(taggers(nlp)) and keep_tags
        if keep_tags:
            readers = [n for n in nlp.pipe_names if nlp.pipe_factories[n] == "hanstholm_tag_probs"]
            nlp.select_pipes(disable=taggers(nlp) + readers)
        self.parser = next((pipe for _, pipe in nlp.pipeline if isinstance(pipe, Parser)), None)
        lemmatizers = [
            nlp.get_pipe(n) for n in nlp.pipe_names if nlp.pipe_factories[n] == _LEMMATIZER
        ]
        self._has_parser = bool(assigning(nlp, "token.dep"))
        self._has_recognizer = bool(assigning(nlp, "doc.ents"))
        self._has_lemmatizer = bool(lemmatizers)
        if replace_lemmas:
            for lemmatizer in lemmatizers:
                lemmatizer.configure(overwrite=True)  # type: ignore[attr-defined]
        self.keeps_lemmas = any(not pipe.cfg["overwrite"] for pipe in lemmatizers)  # type: ignore[attr-defined]
        """Whether a treebank's own lemmas belong in the output, rather than the predicted ones."""
        self._with_given_words: WeakSet[Doc] = WeakSet()
        # A zone stays open from one call to the next, since a file or a piece may be short.
        self._zone = ExitStack()
        self._vocab_limit = len(nlp.vocab) + LASTING_WORDS

    def close(self) -> None:
        """End the memory zone, for a pipeline that someone goes on using."""
        self._zone.close()

    def require_parser(self, purpose: str) -> Parser:
        if self.parser is None:
            raise HanstholmError(f"{purpose} needs a model with a hanstholm_parser in it.")
        return self.parser

    def parse_text(self, text: str, **layout: bool) -> Iterator[Input]:
        self._require_tagger()
        return self._run(text_inputs(text, self.nlp, **layout))

    def parse_files(
        self,
        path: str,
        input_format: str | None = None,
        encoding: str | None = None,
    ) -> Iterator[Input]:
        for name in list_inputs(path):
            yield from self.parse_file(name, InputOptions(input_format, encoding))

    def parse_file(self, name: str, reading: InputOptions) -> Iterator[Input]:
        reader = reading.reader()
        inputs = self._inputs(reading.passages(name, self.nlp.vocab, reader), reading)
        # A .spacy file adds all its strings at once, so its zone must last to its end.
        return self._run(inputs, lambda: "spacy" not in reader.formats_seen)

    def parse_passages(self, passages: Iterable[Passage], reading: InputOptions) -> Iterator[Input]:
        return self._run(self._inputs(passages, reading))

    def parse_paragraphs(self, paragraphs: Iterable[list[Sentence]]) -> Iterator[Input]:
        return self.parse_passages(paragraphs, InputOptions())

    def pairs(self, paragraphs: Iterable[list[Sentence]]) -> Iterator[tuple[Sentence, Sentence]]:
        """Each sentence of a treebank, with its parse."""
        for doc, originals in self.parse_paragraphs(paragraphs):
            yield from zip(originals, self.sentences(doc, originals))

    def sentences(
        self,
        doc: Doc,
        originals: list[Sentence],
        *,
        confidence: bool = False,
        contractions: bool = True,
    ) -> list[Sentence]:
        """A parsed Doc as Sentences, in which only what was predicted has changed."""
        columns = []
        if originals and self.predicts_tags:
            columns = annotated_columns(doc)
        elif self._has_lemmatizer:
            columns = ["lemmas"]
        root_label = self.parser.root_label if self.parser else None
        return parsed_sentences(
            doc,
            originals,
            root_label=root_label,
            columns=columns,
            confidence=confidence,
            contractions=contractions and self.is_from_text(doc),
            tree=self._has_parser,
        )

    def is_from_text(self, doc: Doc) -> bool:
        """If not, its words are a file's, and must be written as they are."""
        return doc not in self._with_given_words

    def _require_tagger(self) -> None:
        if self._has_idle_tagger:
            raise HanstholmError("Raw text has no tags to keep. Leave out --keep-tags.")

    def _inputs(self, passages: Iterable[Passage], reading: InputOptions) -> Iterator[Input]:
        options = {"tags": not self.predicts_tags, "entities": not self._has_recognizer}
        options |= reading.layout
        for passage in passages:
            if is_text := isinstance(passage, str):
                self._require_tagger()
            for doc, originals in passage_inputs([passage], self.nlp, **options):
                if not is_text:
                    self._with_given_words.add(doc)
                yield doc, originals

    def _run(
        self, inputs: Iterator[Input], may_stop: Callable[[], bool] = lambda: True
    ) -> Iterator[Input]:
        """`inputs` must make each Doc only when it is asked for, so that it is in the zone."""
        vocab = self.nlp.vocab
        batch_size = min(self.nlp.batch_size, _DOCS_PER_BATCH)

        def until_full(item: Input | None) -> Iterator[Input]:
            """Ends when the zone is full, or when a batch holds too much."""
            n_docs = n_tokens = 0
            while item is not None:
                n_tokens = _size(*item) + (n_tokens if n_docs % batch_size else 0)
                n_docs += 1
                yield item
                if n_tokens > _TOKENS_PER_BATCH or (len(vocab) > self._vocab_limit and may_stop()):
                    return
                item = next(inputs, None)

        while True:
            if len(vocab) > self._vocab_limit and may_stop():
                self._zone.close()
                self._zone.enter_context(self.nlp.memory_zone())
                # A vocab's length also counts the words that earlier zones have dropped.
                self._vocab_limit = len(vocab) + WORDS_PER_ZONE
            first = next(inputs, None)
            if first is None:
                return
            yield from self.nlp.pipe(until_full(first), as_tuples=True, batch_size=batch_size)


def _size(doc: Doc, originals: list[Sentence]) -> int:
    """In tokens, with what else it holds: its text, a record's fields, a treebank's comments."""
    data = user_data(doc)
    length = doc[-1].idx + len(doc[-1]) if len(doc) else 0
    length += sum(map(len, data.get(RECORD_KEY, ())))
    length += data[ROW_KEY].size if ROW_KEY in data else 0
    length += sum(sum(map(len, s.comments)) + sum(map(len, s.misc)) for s in originals)
    return len(doc) + length // _CHARACTERS_PER_TOKEN
