"""The formats as users call them from Python."""

import io
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING

from spacy.tokens import Doc, Span

from .._errors import HanstholmError
from .conll.writer import write_conllu
from .docs.from_doc import doc_to_sentences
from .parquet import make_table

if TYPE_CHECKING:
    import pyarrow


def to_conllu(
    docs: Doc | Span | Iterable[Doc | Span],
    *,
    confidence: bool = False,
    root_label: str | None = None,
) -> str:
    """CoNLL-U for a Doc or several, as `hanstholm parse` writes it for raw text.

    Each Doc is a paragraph, and sentences are numbered from 1. `confidence` adds `_.head_prob` and
    `_.ent_prob` to MISC. `root_label` replaces the label that the parser has for a root.
    """
    sentences = (
        doc_to_sentences(doc, root_label=root_label, confidence=confidence, contractions=True)
        for doc in _as_docs(docs, "to_conllu")
    )
    write_conllu(chain.from_iterable(sentences), out := io.StringIO())
    return out.getvalue()


def to_arrow(
    docs: Doc | Span | Iterable[Doc | Span], *, confidence: bool = False
) -> "pyarrow.Table":
    """A row for each Doc, as `hanstholm parse` writes it to Parquet. See `docs/parquet.md`.

    `confidence` adds `head_prob` to the tokens and `ent_prob` to the entities.
    """
    return make_table(_as_docs(docs, "to_arrow"), confidence)


def _as_docs(docs: object, function: str) -> Iterator[Doc]:
    is_many = isinstance(docs, Iterable) and not isinstance(docs, Doc | Span | str)
    for doc in docs if is_many else [docs]:  # type: ignore[attr-defined]
        if not isinstance(doc, Doc | Span):
            raise HanstholmError(
                f"{function} takes Docs, not {type(doc).__name__}. "
                "Give it nlp(text) or nlp.pipe(texts)."
            )
        yield doc.as_doc(copy_user_data=True) if isinstance(doc, Span) else doc
