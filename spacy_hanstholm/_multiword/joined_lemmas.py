"""Learns the lemma of a word that is joined from tokens, where theirs do not add up to it."""

from collections.abc import Iterable

from .backoff_counts import NOTHING, BackoffCounts
from .folding import fold, shape
from .observations import Observations

_LAST = "last"


def learn_lemmas(sentences: Iterable[Observations]) -> BackoffCounts:
    table = BackoffCounts()
    for sentence in sentences:
        for form, lemma in sentence.lemmas:
            is_regular = fold(form)[0] == fold(lemma)[0]
            table.add([shape(form)], NOTHING if is_regular else _LAST)
            if not is_regular:
                table.add([f"={fold(form)}"], f"={lemma}")
    return table


def choose_lemma(table: BackoffCounts, form: str, joined: str, last: str) -> str:
    """`joined` is the tokens' lemmas end to end, and `last` is the last token's."""
    if known := table.choose((f"={fold(form)}",), prior=None):
        return known[1:]
    return (last.lstrip("-") or last) if table.choose((shape(form),)) == _LAST else joined
