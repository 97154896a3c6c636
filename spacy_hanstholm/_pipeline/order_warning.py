"""The warning for a parser that runs too late for the rules that read its trees."""

import warnings
import weakref
from typing import Any

from spacy.attrs import DEP
from spacy.language import Language
from spacy.pipeline import AttributeRuler, EntityRuler, SpanRuler

from .._errors import HanstholmWarning


class OrderWarning:
    """A component has no place yet when its factory runs, so this waits for the first Docs."""

    def __init__(self, nlp: Language | None = None) -> None:
        self._nlp = None if nlp is None else weakref.ref(nlp)

    def check_once(self, parser: object) -> None:
        reference, self._nlp = self._nlp, None
        nlp = reference() if reference else None
        if nlp is None:
            return
        ruler = None
        for name, pipe in nlp.pipeline:
            if pipe is parser and ruler is not None:
                warnings.warn(
                    f"'{name}' runs after '{ruler}', whose rules read dependencies and so miss "
                    f"its trees. Add the parser with `before='{ruler}'`, or put it in "
                    "the old parser's place with `nlp.replace_pipe`.",
                    HanstholmWarning,
                    stacklevel=2,
                )
            if pipe is parser:
                return
            if ruler is None and _reads_dependencies(pipe):
                ruler = name


def _reads_dependencies(pipe: Any) -> bool:
    if isinstance(pipe, AttributeRuler):
        patterns = [pattern for rule in pipe.patterns for pattern in rule["patterns"]]  # type: ignore[union-attr]
    elif isinstance(pipe, (EntityRuler, SpanRuler)):
        patterns = [rule["pattern"] for rule in pipe.patterns]
    else:
        return False
    return any(
        # All of spaCy's pipelines have a rule that labels whitespace, as our parser does itself.
        not token.get("IS_SPACE") and any(key in (DEP, "DEP", "dep") for key in token)
        for pattern in patterns
        if isinstance(pattern, list)
        for token in pattern
    )
