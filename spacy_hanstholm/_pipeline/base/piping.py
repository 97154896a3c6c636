"""How the components take Docs: in batches, with errors passed to the pipeline's handler."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from spacy.tokens import Doc

from ..._errors import HanstholmError
from ..._threads import run_ahead

# Long Docs are handed on in smaller batches, which bounds the memory. Much smaller ones are slower:
# each component then has to fetch its weights into the processor's cache more often.
TOKENS_PER_BATCH = 12_000


class Piping:
    """`__call__` and `pipe` for a spaCy Pipe that has `_annotate`."""

    name: str
    cfg: dict[str, Any]
    get_error_handler: Any

    def _annotate(self, docs: Sequence[Doc]) -> None:
        raise NotImplementedError

    def __call__(self, doc: Doc) -> Doc:
        try:
            self._annotate([require_doc(doc)])
        except Exception as error:
            self.get_error_handler()(self.name, self, [doc], error)
        return doc

    def pipe(self, stream: Iterable[Doc], *, batch_size: int | None = 256) -> Iterator[Doc]:
        groups = batches(stream, batch_size or 256)
        n_threads = self.cfg.get("n_threads", 1)
        for docs, finish in run_ahead(self._annotate, groups, n_threads, _is_large):
            try:
                finish()
            except Exception as error:
                self.get_error_handler()(self.name, self, docs, error)
            else:
                yield from docs


def _is_large(docs: list[Doc]) -> bool:
    return len(docs[-1]) > 4 * TOKENS_PER_BATCH


def batches(stream: Iterable[Doc], size: int) -> Iterator[list[Doc]]:
    docs, n_tokens = [], 0
    for doc in stream:
        docs.append(doc)
        n_tokens += len(doc)
        if len(docs) >= size or n_tokens >= TOKENS_PER_BATCH:
            yield docs
            docs, n_tokens = [], 0
    if docs:
        yield docs


def require_doc(doc: Any) -> Doc:
    if not isinstance(doc, Doc):
        raise HanstholmError(
            f"Expected a Doc, not a {type(doc).__name__}. Pass `nlp(text)` or `span.as_doc()`."
        )
    return doc
