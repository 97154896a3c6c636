"""The corpus reader `spacy_hanstholm.Corpus.v1`: a treebank as it is, for `spacy train`."""

import gc
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from .._errors import HanstholmError
from .._formats import Reader, Sentence, copy_as_input, make_reference


def create_corpus(
    path: str | Path | None,
    *,
    tags: bool = True,
    gold_sentences: bool = True,
    skip_invalid: bool = False,
    encoding: str | None = None,
    limit: int = 0,
) -> Callable[[Language], Iterable[Example]]:
    """Read CoNLL-U, CoNLL-X, Hanstholm or `.spacy`, from a file or a folder, as Examples.

    Both sides have the gold tokens. A Doc is a paragraph where the file marks them, else a
    sentence. The predicted side has the file's namespaces and constraints, and never a tree.

    tags: give the predicted side the file's tags, morphology and lemmas, and its namespaces
        `p`, `x` and `m`; from `.spacy`, entities and user data too. Turn it off when the
        pipeline has a tagger.
    gold_sentences: preset the sentence boundaries on the predicted side.
    skip_invalid: leave out sentences whose heads are no tree, with a warning that counts them.
    encoding: for files that are not UTF-8 and have no byte-order mark.
    limit: stop after this many Examples; 0 reads them all.
    """
    if path is None or path == "":
        raise HanstholmError(
            "The corpus has no path. Give `spacy train` both --paths.train FILE and "
            "--paths.dev FILE, or set them under [paths] in the config."
        )
    if not isinstance(limit, int) or limit < 0:
        raise HanstholmError(f"The corpus limit is {limit!r}. Give a number, or 0 for no limit.")
    return Corpus(path, tags, gold_sentences, skip_invalid, encoding, limit)


class Corpus:
    """What `create_corpus` returns. Call it with the pipeline to get the Examples."""

    # `spacy train` reads dev again for each evaluation, so a corpus of that size is kept.
    # A larger one is not, since it may be streamed precisely because it does not fit in memory.
    MAX_CACHED_TOKENS = 300_000

    def __init__(
        self,
        path: str | Path,
        tags: bool,
        gold_sentences: bool,
        skip_invalid: bool,
        encoding: str | None,
        limit: int,
    ) -> None:
        self.path = path
        self.tags = tags
        self.gold_sentences = gold_sentences
        self.skip_invalid = skip_invalid
        self.encoding = encoding
        self.limit = limit
        self._cache: list[Doc] = []
        self._preloaded: deque[list[Sentence]] = deque()

    def __call__(self, nlp: Language) -> Iterator[Example]:
        cached = self._cache and self._cache[0].vocab is nlp.vocab
        for reference in self._cache if cached else self._read(nlp):
            predicted = copy_as_input(reference, tags=self.tags, boundaries=self.gold_sentences)
            yield Example(predicted, reference)

    def preload(self) -> list[Sentence]:
        """Read the sentences before there is a pipeline, for a caller who chooses one by them.

        The next call makes its Examples from these, and does not read the file again.
        """
        reader = self._reader()
        with _collector_paused():
            paragraphs = list(islice(reader.paragraphs(self.path), self.limit or None))
        # The Docs of a .spacy file hold more than Sentences can, and are quick to read again.
        if "spacy" not in reader.formats_seen:
            self._preloaded = deque(paragraphs)
            reader.warn_of_skipped(self.path)
        if not paragraphs:
            raise self._empty()
        return list(chain.from_iterable(paragraphs))

    def load(self, nlp: Language) -> list[Example]:
        """All the Examples at once, which is faster than one by one."""
        with _collector_paused():
            return list(self(nlp))

    def _read(self, nlp: Language) -> Iterator[Doc]:
        docs = []
        n_tokens = 0
        for doc in self._references(nlp):
            n_tokens += len(doc)
            docs.append(doc)
            if n_tokens > self.MAX_CACHED_TOKENS:
                docs.clear()
            yield doc
        if not n_tokens:
            raise self._empty()
        self._cache = docs

    def _references(self, nlp: Language) -> Iterator[Doc]:
        if self._preloaded:
            paragraphs, self._preloaded = self._preloaded, deque()
            while paragraphs:  # Each is let go as soon as it is a Doc.
                yield make_reference(nlp.vocab, paragraphs.popleft())
        else:
            reader = self._reader()
            references = filter(len, reader.references(self.path, nlp.vocab))
            yield from islice(references, self.limit or None)
            reader.warn_of_skipped(self.path)

    def _reader(self) -> Reader:
        return Reader(encoding=self.encoding, on_invalid="skip" if self.skip_invalid else "raise")

    def _empty(self) -> HanstholmError:
        return HanstholmError(f"{self.path} has no usable sentences. Check the path.")


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of objects and no garbage, and Python would search them repeatedly."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
