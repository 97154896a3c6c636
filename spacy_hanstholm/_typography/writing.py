"""What a model knows of how its language is written. It is saved with the model."""

import json
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from .._checks import check_choice, check_float, check_strings
from .._errors import HanstholmError
from .._shipped import language_data
from .spelling import APOSTROPHE, SCRIPTS, detach, spell, unmarked_scripts

# For each list of abbreviations, what can follow one: a word, a number, or anything.
_KINDS = {
    **dict.fromkeys(["titles", "links"], "leading"),
    **dict.fromkeys(["numbered", "estimates"], "numbered"),
    **dict.fromkeys(["after_names", "units", "others"], "trailing"),
}


class Writing:
    """`languages/README.md` describes the data. Equal data gives the same object, so that the
    components of a pipeline share what they have computed with it."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data
        listed = data["abbreviations"]
        self.abbreviations = {
            name: " ".join(check_strings(name, listed.get(name, []))).split() for name in _KINDS
        }
        """Without their full stop. They are evidence for a model, and never a rule."""
        self.abbreviation_kinds = {
            form.lower(): kind for name, kind in _KINDS.items() for form in self.abbreviations[name]
        } | dict.fromkeys(self.abbreviations["titles"], "leading")
        self.lower_case: dict[str, str] = dict(data["lower_case"])
        letters = check_strings("lower_case", [*self.lower_case, *self.lower_case.values()])
        if set(map(len, letters)) - {1} or len(letters) > 64:
            raise HanstholmError("`lower_case` must pair a few capitals with their small letters")
        self._to_lower = str.maketrans(self.lower_case)
        self.continuing_words = frozenset(check_strings("words", data["continuing_words"]))
        self.break_weights = {
            name: check_float(name, data["break_weights"][name], -100, 100)
            for name in language_data("xx", "writing")["break_weights"]
        }
        self.unmarked_scripts = tuple(
            check_choice("script", script, SCRIPTS) for script in data["unmarked_scripts"]
        )
        self.ignored = self.unmarked_scripts + (APOSTROPHE,) * bool(data["one_apostrophe"])
        """What `spell` is to level out for a model's features."""

    @staticmethod
    def learn(lang: str | None, words: Iterable[str] = ()) -> "Writing":
        """For a new model, from its language's folder and the words that it is trained on."""
        learned = {"unmarked_scripts": unmarked_scripts(words), "one_apostrophe": True}
        return Writing.from_data(language_data(lang or "xx", "writing") | learned)

    def to_data(self) -> dict[str, Any]:
        return self._data

    @staticmethod
    def from_data(data: dict[str, Any] | None) -> "Writing":
        """Weights that were saved without any depend on the lists that all languages then had."""
        return _unsaved() if data is None else _shared(json.dumps(data, sort_keys=True))

    def spell(self, text: str) -> str:
        """As the treebank would."""
        return spell(text, self.unmarked_scripts)

    def word(self, token: str, lang: str) -> str:
        """A token's spelling, without any marks that cling to it."""
        return spell(detach(token, lang)[1], self.unmarked_scripts)

    def lower(self, text: str) -> str:
        return (text.translate(self._to_lower) if self._to_lower else text).lower()

    def upper(self, text: str) -> str:
        return text.translate({ord(v): k for k, v in self.lower_case.items()}).upper()


@lru_cache(maxsize=64)
def _shared(text: str) -> Writing:
    return Writing(json.loads(text))


@cache
def _unsaved() -> Writing:
    file = Path(__file__).with_name("unsaved_writing.json")
    return Writing.from_data(json.loads(file.read_bytes()))
