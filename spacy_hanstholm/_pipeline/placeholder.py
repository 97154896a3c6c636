"""The `hanstholm_placeholder` component, which only keeps a name in a pipeline."""

from collections.abc import Iterable, Iterator
from typing import Any

from spacy.tokens import Doc


class Placeholder:
    """It stands where spaCy's pipelines have `tok2vec`, which applications name in their lists."""

    def __call__(self, doc: Doc) -> Doc:
        return doc

    def pipe(self, stream: Iterable[Doc], **_: Any) -> Iterator[Doc]:
        return iter(stream)
