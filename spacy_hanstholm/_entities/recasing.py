"""Retypes some training Docs in other letter case, so that names are found without capitals too."""

from collections.abc import Callable, Sequence
from random import Random

import numpy
from spacy.tokens import Doc


def _title(form: str) -> str:
    return form if "'" in form or "’" in form else form[:1].upper() + form[1:]


def _headline(form: str) -> str:
    return _title(form) if len(form) > 3 else form


# Each way to retype, and the share of Docs that get it.
_STYLES: dict[Callable[[str], str] | None, float] = {
    None: 0.8,
    str.lower: 0.11,
    str.upper: 0.04,
    _title: 0.025,
    _headline: 0.025,
}


def recased_forms(docs: Sequence[Doc], may_change: Sequence[bool], rng: Random) -> numpy.ndarray:
    """For the tokens of all Docs, the ORTH to read in place of their own, or 0."""
    forms: list[int] = []
    styles = rng.choices(list(_STYLES), list(_STYLES.values()), k=len(docs))
    for doc, is_allowed, style in zip(docs, may_change, styles):
        if is_allowed and style is not None:
            forms += [doc.vocab.strings.add(style(token.text)) for token in doc]
        else:
            forms += [0] * len(doc)
    return numpy.array(forms, numpy.uint64)
