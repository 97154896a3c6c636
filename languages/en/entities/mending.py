"""Rules that mend the teacher's labels where it is known to be unsteady."""

import re

from names import WORDS
from spacy.tokens import Doc, Span

_DAY, _YEAR = r"(?:[0-2]?\d|3[01])", r"(?:1[89]|20)\d\d"
_CURRENCIES = {*WORDS["currencies"], *WORDS["currency_codes"]} - {"won", "som", "lei", "soles"}
# Each pattern, its label, and the labels that it may replace.
_RULES = [
    # The teacher finds `Elm Street`, but mostly no entity in `42 Elm Street`.
    (
        r"\d{1,5}[A-Z]? (?:(?:[A-Z][\w.']*|\d+(?:st|nd|rd|th)) ){1,4}?"
        r"(?:Street|Avenue|Road|Boulevard|Drive|Lane|Way|Place|Square|Court|Terrace|Parkway|Highway"
        r"|Plaza|(?:St|Ave|Rd|Blvd|Dr|Ln|Pkwy|Hwy)\.?)",
        "FAC",
        {"FAC", "CARDINAL"},
    ),
    (
        rf"{_YEAR}([-/.]){_DAY}\1{_DAY}|{_DAY}([-/.]){_DAY}\2{_YEAR}|{_DAY}/{_DAY}/\d\d",
        "DATE",
        {"DATE", "CARDINAL"},
    ),
    (
        rf"\d[\d,.]* (?:million |billion |lakh |crore )?(?:{'|'.join(sorted(_CURRENCIES))})",
        "MONEY",
        {"MONEY", "CARDINAL", "QUANTITY"},
    ),
]
_PATTERNS = [(re.compile(rf"\b(?:{rule})(?!\w)"), *labels) for rule, *labels in _RULES]


def mend(doc: Doc, states: dict[str, str]) -> None:
    text, found = doc.text, []
    for pattern, label, replaces in _PATTERNS:
        spans = (doc.char_span(*match.span(), label) for match in pattern.finditer(text))
        found += [(span, replaces) for span in spans if span is not None]
    for city in doc.ents:
        after = [token.text for token in doc[city.end : city.end + 2]]
        if city.label_ == "GPE" and after[1:] and after[0] == "," and after[1] in states:
            found.append((Span(doc, city.end + 1, city.end + 2, "GPE"), {"GPE", "ORG"}))
    for span, replaces in found:
        is_cut = any(token.ent_iob_ == "I" for token in (span[0], *doc[span.end : span.end + 1]))
        if not is_cut and {token.ent_type_ for token in span} <= {"", *replaces}:
            doc.set_ents([span], default="unmodified")
