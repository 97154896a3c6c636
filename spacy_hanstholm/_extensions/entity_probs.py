"""The Span extension `ent_prob`.

A value sits where a plain extension would have it, so spaCy carries it along. The label that it
is about sits beside it: a ruler may give the same tokens another.
"""

from typing import Any

from spacy.tokens import Span
from spacy.tokens.underscore import Underscore

from .stored import Key

ENT_PROB = "ent_prob"


def register() -> None:
    """A user's own extension of the same name stays."""
    if not Span.has_extension(ENT_PROB):
        Span.set_extension(ENT_PROB, getter=get_entity_prob, setter=set_entity_prob)


def _keys(span: Span) -> tuple[Key, Key]:
    place = span.start_char, span.end_char
    return ("._.", ENT_PROB, *place), ("._.", "hanstholm_ent_label", *place)


def get_entity_prob(span: Span) -> float | None:
    of_prob, of_label = _keys(span)
    data = span.doc.user_data
    # `Doc.from_json` assigns the value to a Span without a label.
    return data.get(of_prob) if data.get(of_label) in ("", span.label_) else None


def set_entity_prob(span: Span, prob: Any) -> None:
    span.doc.user_data.update(zip(_keys(span), (prob, span.label_)))


def store_entity_prob(span: Span, label: str, prob: float) -> None:
    span = Span(span.doc, span.start, span.end, label)
    _, _, getter, setter = Underscore.span_extensions.get(ENT_PROB, (None, None, None, None))
    if getter is None and setter is None:
        set_entity_prob(span, prob)
    elif setter is not None:
        setter(span, prob)
