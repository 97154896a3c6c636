"""The spelling in which a lemmatizer keeps its words, and looks them up."""

from collections.abc import Sequence
from typing import Any

from .._checks import check_choice
from .._typography.spelling import SCRIPTS, spell, unmarked_scripts
from .._typography.writing import Writing

APOSTROPHES = "'’‘ʼ"
# Letters of the Deseret alphabet, each of which has one capital.
_CAPITALS, _SMALL = 0x10400, 0x10428
_LEAST_JOINED = 5


def _count_spaced(words: Sequence[str]) -> int:
    return sum(" " in word.strip() for word in set(words))


class LemmaSpelling:
    """The rules change case by Unicode's pairs. So a language's own pairs, as Turkish `I` and `ı`,
    trade places with ordinary ones for as long as a word is with the rules.

    `apostrophe` is the treebank's usual one. It is None in the tables of the first releases, which
    keep their results: they ask about no clitics, and leave the apostrophes of names alone.
    With `joins_lemmas`, a token of several words has all their lemmas, with spaces between them.
    """

    def __init__(self, data: dict[str, Any] | None = None) -> None:
        self._data = data
        self.writing = Writing.from_data(data and data["writing"])
        self.apostrophe = data and check_choice("apostrophe", data["apostrophe"], [*APOSTROPHES])
        self.joins_lemmas = bool(data and data.get("joins_lemmas"))
        scripts = data["lemma_scripts"] if data else ()
        self._lemma_scripts = tuple(check_choice("script", script, SCRIPTS) for script in scripts)
        self.trades: dict[int, int] = {}
        for number, pair in enumerate(self.writing.lower_case.items()):
            for letter, other in zip(map(ord, pair), (_CAPITALS + number, _SMALL + number)):
                self.trades |= {letter: other, other: letter}

    @classmethod
    def learn(cls, lang: str, forms: Sequence[str], lemmas: Sequence[str]) -> "LemmaSpelling":
        data = {
            "writing": Writing.learn(lang, forms).to_data(),
            "apostrophe": max(APOSTROPHES, key="".join(forms).count),
            "lemma_scripts": unmarked_scripts(lemmas),
            "joins_lemmas": _count_spaced(lemmas) > _count_spaced(forms) + _LEAST_JOINED,
        }
        return cls(data)

    def to_data(self) -> dict[str, Any] | None:
        return self._data

    def of_pair(self, form: str, lemma: str) -> tuple[str, str]:
        pair = self.writing.spell(form), spell(lemma, self._lemma_scripts)
        return (
            (pair[0].translate(self.trades), pair[1].translate(self.trades))
            if self.trades
            else pair
        )
