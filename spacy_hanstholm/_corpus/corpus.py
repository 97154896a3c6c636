"""The corpus reader `spacy_hanstholm.Corpus.v1`: a treebank as it is, for `spacy train`."""

import random
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import astuple, dataclass, replace
from itertools import chain, islice
from pathlib import Path

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.vocab import Vocab

from .._checks import check_bool, check_int
from .._collector import collector_paused
from .._errors import HanstholmError
from .._formats import (
    Reader,
    Sentence,
    can_reread,
    copy_as_input,
    doc_to_sentences,
    list_files,
    make_reference,
)
from .._formats.docbin import is_docbin
from .._formats.files.lines import read_chunks
from .._multiword.tokenized import Tokenized
from .._namespaces.gold import ORIGIN_KEY, digest
from .inversion import with_inversions
from .stream import Stream, stream_for
from .variation import vary

_SAMPLE = 200


def create_corpus(
    path: str | Path | None,
    *,
    tags: bool = True,
    gold_sentences: bool = True,
    skip_invalid: bool = False,
    encoding: str | None = None,
    limit: int = 0,
    raw_text: bool = False,
    passes: int = 0,
    gold: str | Path | None = None,
) -> Callable[[Language], Iterable[Example]]:
    """Read CoNLL-U, CoNLL-X, Hanstholm or `.spacy`, from a file or a folder, as Examples.

    Both sides have the gold tokens. A Doc is a paragraph where the file marks them, else a
    sentence. The predicted side has the file's namespaces and constraints, and never a tree.

    tags: give the predicted side the file's tags, morphology and lemmas, and its namespaces
        `p`, `x` and `m`; from `.spacy`, user data too, and entities unless the pipeline has a
        recognizer. Turn it off when the pipeline has a tagger.
    gold_sentences: preset the sentence boundaries on the predicted side.
    skip_invalid: leave out sentences whose heads are no tree, with a warning that counts them.
    encoding: for files that are not UTF-8 and have no byte-order mark.
    limit: stop after this many Examples; 0 reads them all.
    raw_text: add copies in the tokenizer's tokens, and some with varied typography.
    passes: stream the corpus from disk, shuffled; with `max_epochs = -1`, this many times.
    gold: a treebank to mix into each pass, when `path` is model-labelled. It is streamed too.
        `encoding` is then the treebank's.
    """
    if path is None or path == "":
        raise HanstholmError(
            "The corpus has no path. Give `spacy train` both --paths.train FILE and "
            "--paths.dev FILE, or set them under [paths] in the config."
        )
    if not isinstance(limit, int) or limit < 0:
        raise HanstholmError(f"The corpus limit is {limit!r}. Give a number, or 0 for no limit.")
    check_bool("raw_text", raw_text)
    check_int("passes", passes, 0, 1_000_000)
    return Corpus(path, tags, gold_sentences, skip_invalid, encoding, limit, raw_text, passes, gold)


@dataclass
class Corpus:
    """What `create_corpus` returns. Call it with the pipeline to get the Examples."""

    # `spacy train` reads dev again for each evaluation, so a corpus of that size is kept.
    MAX_CACHED_TOKENS = 300_000

    path: str | Path
    tags: bool
    gold_sentences: bool
    skip_invalid: bool
    encoding: str | None
    limit: int
    raw_text: bool
    passes: int
    gold: str | Path | None

    def __post_init__(self) -> None:
        self.is_streamed = bool(self.passes or self.gold)
        self._cache: list[Doc] = []
        self._is_docbin = False
        self._preloaded: deque[list[Sentence]] = deque()

    def __call__(self, nlp: Language) -> Iterable[Example]:
        if self.is_streamed:
            return stream_for(nlp, astuple(self), lambda: self._stream(nlp), self.passes)
        cached = self._cache and self._cache[0].vocab is nlp.vocab
        references = self._cache if cached else self._read_and_cache(nlp)
        make_input = self._input_maker(nlp)
        return (Example(make_input(reference), reference) for reference in references)

    def preload(self, entities: bool = False) -> list[Sentence]:
        """Read the sentences before there is a pipeline, for a caller who chooses one by them.

        The next call makes its Examples from these, and does not read the file again.
        """
        reader = self._reader(entities)
        with collector_paused():
            paragraphs = list(islice(reader.paragraphs(self.path), self.limit or None))
        # The Docs of a .spacy file hold more than Sentences can, and are quick to read again.
        if "spacy" not in reader.formats_seen:
            self._preloaded = deque(paragraphs)
            reader.warn_of_skipped(self.path)
        if not paragraphs:
            raise self._empty()
        return list(chain.from_iterable(paragraphs))

    def peek(self, n_sentences: int, entities: bool = False) -> list[Sentence]:
        """`preload` for a corpus that is too large: its first sentences, and the gold's."""
        if sentences := list(islice(self._reader(entities).sentences(self.path), n_sentences)):
            return sentences + (self._of_gold().peek(n_sentences, entities) if self.gold else [])
        raise self._empty()

    def load(self, nlp: Language) -> Iterable[Example]:
        """All the Examples at once, which is faster than one by one, unless they are streamed."""
        if self.is_streamed:
            return self(nlp)
        with collector_paused():
            return list(self(nlp))

    def _input_maker(self, nlp: Language) -> Callable[[Doc], Doc]:
        # A recognizer keeps the entities that it is given, and would score as if it had found them.
        may_keep = self.tags and not _has_recognizer(nlp)
        return lambda reference: copy_as_input(
            reference,
            tags=self.tags,
            boundaries=self.gold_sentences,
            entities=may_keep and self._is_docbin,
        )

    def _stream(self, nlp: Language) -> Stream:
        gold = self._of_gold()._references(nlp) if self.gold else None
        return Stream(nlp.vocab, self._references(nlp), gold, self._input_maker(nlp))

    def _of_gold(self) -> "Corpus":
        return replace(self, path=self.gold or self.path, gold=None, limit=0)

    def _read_and_cache(self, nlp: Language) -> Iterator[Doc]:
        docs = []
        n_tokens = 0
        for doc in self._references(nlp):
            n_tokens += len(doc)
            docs.append(doc)
            if n_tokens > self.MAX_CACHED_TOKENS:
                docs.clear()
            yield doc
        self._cache = docs

    def _references(self, nlp: Language) -> Iterator[Doc]:
        tokenized, rng, is_empty = Tokenized(nlp.tokenizer), random.Random(0), True
        items = self._paragraphs_or_docs(nlp)
        for item in with_inversions(items) if self.raw_text and not self.tags else items:
            is_empty = False
            reference = item if isinstance(item, Doc) else make_reference(nlp.vocab, item)
            copies = []
            # A parser that reads a file's tags never meets raw text.
            if self.raw_text and not self.tags:
                paragraph = doc_to_sentences(item) if isinstance(item, Doc) else item
                as_tokens = tokenized(paragraph, reference)
                differing = [new for new, old in zip(as_tokens, paragraph) if new is not old]
                copies = [differing, vary(as_tokens, rng, lang=nlp.lang) or []]
            yield reference
            for sentences in filter(None, copies):
                copy = make_reference(nlp.vocab, sentences)
                copy.user_data[ORIGIN_KEY] = digest(reference)
                yield copy
        if is_empty:
            raise self._empty()

    def _paragraphs_or_docs(self, nlp: Language) -> Iterator[list[Sentence] | Doc]:
        if self._preloaded:
            paragraphs, self._preloaded = self._preloaded, deque()
            while paragraphs:  # Each is let go as soon as it is a Doc.
                yield paragraphs.popleft()
            return
        reader = self._reader(self._wants_entities(nlp))
        if self.raw_text and not (can_reread(self.path) and _has_docs(self.path)):
            yield from islice(reader.paragraphs(self.path), self.limit or None)
        else:
            references = filter(len, reader.references(self.path, nlp.vocab))
            for reference in islice(references, self.limit or None):
                self._is_docbin = "spacy" in reader.formats_seen
                yield reference
        reader.warn_of_skipped(self.path)

    def _wants_entities(self, nlp: Language) -> bool:
        """A treebank can have a use of its own for `NE=`, which only a recognizer must refuse."""
        if nlp.component_names or not can_reread(self.path):
            return _has_recognizer(nlp)
        try:  # A blank pipeline may yet get one.
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                sample = islice(Reader(encoding=self.encoding).sentences(self.path), _SAMPLE)
                return bool(list(sample))
        except HanstholmError:
            return False

    def _reader(self, entities: bool) -> Reader:
        encoding = None if self.gold else self.encoding
        return Reader(None, encoding, "skip" if self.skip_invalid else "raise", entities=entities)

    def _empty(self) -> HanstholmError:
        return HanstholmError(f"{self.path} has no usable sentences. Check the path.")


def _has_recognizer(nlp: Language) -> bool:
    """A component that learns entities, as a ruler does not."""
    return any(
        "doc.ents" in nlp.get_pipe_meta(name).assigns and hasattr(pipe, "model")
        for name, pipe in nlp.components
    )


def _has_docs(path: str | Path) -> bool:
    return any(is_docbin(next(read_chunks(name), b"")) for name in list_files(path))


def estimate_words(path: str | Path) -> int:
    """Quickly, by the lines of a treebank. A pipe, which can be read only once, counts as 0."""
    if not can_reread(path):
        return 0
    if _has_docs(path):
        return sum(map(len, Reader(on_invalid="keep").references(path, Vocab())))
    chunks = (chunk for name in list_files(path) for chunk in read_chunks(name))
    return sum(c.count(b"\n") - c.count(b"\n#") - c.count(b"\n\n") for c in chunks)
