"""The formats as users call them from Python."""

import io
from collections.abc import Iterable, Iterator

from spacy.tokens import Doc, Span

from .._errors import HanstholmError
from .._rows.sentence import Sentence
from .conll.writer import write_conllu
from .docs.from_doc import doc_to_sentences


def to_conllu(
    docs: Doc | Span | Iterable[Doc | Span],
    *,
    confidence: bool = False,
    root_label: str | None = None,
) -> str:
    """CoNLL-U for a Doc or several, as `hanstholm parse` writes it for raw text.

    Each Doc is a paragraph, and sentences are numbered from 1. `confidence` adds each token's
    `_.head_prob` to MISC. `root_label` replaces the label that the parser has for a root.
    """
    out = io.StringIO()
    single = isinstance(docs, (Doc, Span, str)) or not isinstance(docs, Iterable)
    write_conllu(_sentences([docs] if single else docs, confidence, root_label), out)
    return out.getvalue()


def _sentences(
    docs: Iterable[object], confidence: bool, root_label: str | None
) -> Iterator[Sentence]:
    for doc in docs:
        if isinstance(doc, Span):
            doc = doc.as_doc(copy_user_data=True)
        if not isinstance(doc, Doc):
            raise HanstholmError(
                f"to_conllu takes Docs, not {type(doc).__name__}. "
                "Give it nlp(text) or nlp.pipe(texts)."
            )
        yield from doc_to_sentences(
            doc, root_label=root_label, confidence=confidence, contractions=True
        )
