"""The `hanstholm_placeholder` component, which keeps a name in a pipeline."""

from collections.abc import Iterable, Iterator
from typing import Any

from spacy.tokens import Doc

from .base.piping import batches
from .borrowed_tags import lacks_tags
from .tagger import Tagger


class Placeholder:
    """It stands where spaCy's pipelines have `tok2vec`, which applications name in their lists."""

    def __call__(self, doc: Doc) -> Doc:
        return doc

    def pipe(self, stream: Iterable[Doc], **_: Any) -> Iterator[Doc]:
        return iter(stream)


class SecondTagger:
    """It stands where spaCy has a morphologizer as well as a tagger. One tagger of ours does the
    work of both, so this runs it for the Docs that it has missed by being switched off."""

    def __init__(self, tagger: Tagger) -> None:
        self._tagger = tagger

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(label for label in self._tagger.labels if "=" in label)

    def __call__(self, doc: Doc) -> Doc:
        return self._tagger(doc) if lacks_tags(doc) else doc

    def pipe(self, stream: Iterable[Doc], batch_size: int | None = None) -> Iterator[Doc]:
        for docs in batches(stream, batch_size or 256):
            if all(map(lacks_tags, docs)):
                yield from self._tagger.pipe(docs, batch_size=batch_size)
            else:
                yield from map(self, docs)
