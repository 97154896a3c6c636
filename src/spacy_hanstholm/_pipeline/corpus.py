"""The corpus reader `spacy_hanstholm.Corpus.v1`: a treebank as it is, for `spacy train`."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from .._errors import HanstholmError, HanstholmWarning
from .._formats import Reader, copy_as_input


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

    def __call__(self, nlp: Language) -> Iterator[Example]:
        cached = self._cache and self._cache[0].vocab is nlp.vocab
        for reference in self._cache if cached else self._read(nlp):
            predicted = copy_as_input(reference, tags=self.tags, boundaries=self.gold_sentences)
            yield Example(predicted, reference)

    def _read(self, nlp: Language) -> Iterator[Doc]:
        reader = Reader(encoding=self.encoding, on_invalid="skip" if self.skip_invalid else "raise")
        references = filter(len, reader.references(self.path, nlp.vocab))
        docs = []
        n_tokens = 0
        for doc in islice(references, self.limit or None):
            n_tokens += len(doc)
            docs.append(doc)
            if n_tokens > self.MAX_CACHED_TOKENS:
                docs.clear()
            yield doc
        if reader.skipped:
            warnings.warn(
                f"Skipped {reader.skipped} of the sentences in {self.path}, because their heads "
                f"are no tree. The first: {reader.first_skipped}",
                HanstholmWarning,
                stacklevel=2,
            )
        if not n_tokens:
            raise HanstholmError(f"{self.path} has no usable sentences. Check the path.")
        self._cache = docs
