"""All that is learned about how a treebank's words differ from a tokenizer's tokens."""

import threading
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy
import srsly
from spacy.strings import StringStore

from .._checks import check_choice
from .._typography.spelling import SCRIPTS, spell, unmarked_scripts
from .backoff_counts import BackoffCounts
from .clitics import Clitics, Hosted
from .folding import fold
from .inner_words import decode_rows, learn_words
from .joined_lemmas import learn_lemmas
from .observations import APART, Observations
from .prefilter import Prefilter
from .spaced_words import SpacedWords, learn_spaces
from .split_rules import Split, SplitRules, check_split
from .token_joins import ORDINARY, TokenJoins, check_boundary, learn_boundaries

_MAX_CACHED = 300_000
_SAMPLE = 2000
_MAX_BYTES = 1 << 28
_CHECKS: dict[str, Callable[[str], object]] = {
    "forms": check_split,
    "rules": check_split,
    "seams": check_boundary,  # The keys are those of saved models.
    "words": decode_rows,
    "spaces": check_boundary,
    "lemmas": str.strip,
}
_ADDED_TABLES = "spaces", "lemmas"


class Change(NamedTuple):
    """How to write a token: how its plain spelling is split, and what lies between it and the
    next one."""

    split: Split | None
    boundary: int
    model: "WordModel"


class WordModel:
    """Its tables have the plain spelling, without the optional marks of `scripts`. The first
    releases saved no `settings`."""

    def __init__(self, tables: dict[str, BackoffCounts], settings: dict[str, Any]) -> None:
        self.tables, self._settings = tables, settings
        self._scripts = tuple(
            check_choice("script", s, SCRIPTS) for s in settings.get("scripts", ())
        )
        self._clitics = Clitics(settings.get("clitics", {}))
        self._split_rules = SplitRules(tables["forms"], tables["rules"])
        self._token_joins = TokenJoins(tables["seams"], reads_past_marks=bool(settings))
        self._spaced_words = SpacedWords(tables["spaces"])
        self._lock = threading.Lock()
        self._forget()

    def _forget(self) -> None:
        options = self._token_joins.reads_past_marks, bool(self._spaced_words)
        self._prefilter = Prefilter(self._describe, self._may_join, *options)
        # By the ids of strings, so that a Doc with nothing to change needs none of its strings.
        self._splits: dict[tuple, Split | None] = {}
        self._boundaries: dict[tuple, int] = {}

    @classmethod
    def learn(cls, sentences: Sequence[Observations]) -> "WordModel":
        scripts = unmarked_scripts(form for s in sentences[:_SAMPLE] for form in s.forms)
        sentences = [sentence.respelled(partial(spell, scripts=scripts)) for sentence in sentences]
        clitics = Clitics.learn(sentences)
        split_rules = SplitRules.learn(sentences, clitics)
        tables = {
            "forms": split_rules.forms,
            "rules": split_rules.rules,
            "seams": learn_boundaries(sentences),
            "words": learn_words(sentences),
            "spaces": learn_spaces(sentences),
            "lemmas": learn_lemmas(sentences),
        }
        return cls(tables, {"scripts": scripts, "clitics": clitics.to_data()})

    def added_to(self, earlier: "WordModel") -> "WordModel":
        """With the counts of both. It keeps the clitics that the earlier one has."""
        tables = {name: BackoffCounts() for name in self.tables}
        for name, table in [*self.tables.items(), *earlier.tables.items()]:
            tables[name].update(table)
        has_clitics = earlier._settings.get("clitics") or not earlier._settings
        return WordModel(tables, earlier._settings if has_clitics else self._settings)

    def to_bytes(self) -> bytes | None:
        """None if it changes nothing."""
        data = {name: table.counts for name, table in self.tables.items()}
        if not any(data.values()):
            return None
        return zlib.compress(srsly.msgpack_dumps(data | {"settings": self._settings}))

    @classmethod
    def from_bytes(cls, content: bytes) -> "WordModel":
        """Damaged content raises an AttributeError, LookupError, TypeError or ValueError."""
        try:
            data = srsly.msgpack_loads(zlib.decompressobj().decompress(content, _MAX_BYTES))
            data = {name: {} for name in (*_ADDED_TABLES, "settings")} | data
            tables = {name: BackoffCounts.from_data(data[name], ok) for name, ok in _CHECKS.items()}
            return cls(tables, data["settings"])
        except (zlib.error, RecursionError) as error:
            raise ValueError(f"its contractions are damaged: {error}") from None

    def spell(self, form: str) -> str:
        return spell(form, self._scripts)

    def changes(self, rows: numpy.ndarray, strings: StringStore) -> dict[int, Change]:
        """For the tokens of a `doc_array` that are not written as they are."""
        with self._lock:
            if len(self._prefilter) + len(self._splits) + len(self._boundaries) > _MAX_CACHED:
                self._forget()
            splittable, joinable = self._prefilter.find(rows, strings)
            if not splittable and not joinable:
                return {}
            splits = _decide(splittable, self._split, self._splits, strings, None)
            boundaries = _decide(joinable, self._join, self._boundaries, strings, APART)
        return {
            i: Change(splits.get(i), boundaries.get(i, APART), self) for i in {*splits, *boundaries}
        }

    def hosted(self, form: str, tag: str) -> Hosted | None:
        """The clitics of a form in its plain spelling, unless training has shown what it is."""
        found = self._clitics.find(form, tag)
        return None if found is None or self._split_rules.knows(form) else found

    def _split(self, form: str, tag: str, label: str, is_last: bool) -> Split | None:
        form = self.spell(form)
        split = self._split_rules.split(form, tag, label, is_last)
        if (split is None or split.main == 0) and (found := self.hosted(form, tag)):
            names = "<", " ".join([">", *map(fold, found.clitics)])
            is_range = split is None or split.is_range
            return Split([found.host, *found.clitics], 0, is_range, names, found.tag)
        return split

    def _join(
        self, before: str, left: str, right: str, after: str, tag: str, is_last: bool | None
    ) -> int:
        before, left, right, after = map(self.spell, (before, left, right, after))
        if is_last is None:
            return self._spaced_words.choose(left, right, tag)
        return self._token_joins.choose(before, left, right, after, tag, is_last)

    def _describe(self, form: str) -> tuple[bool, bool]:
        if not (form := self.spell(form)).strip():
            return False, False
        may_split = self._split_rules.may_split(form) or self._clitics.may_find(form)
        is_named = fold(form) in self._spaced_words.named
        return may_split, self._token_joins.is_ordinary(form) and not is_named

    def _may_join(self, forms: list[str | None], tag: str, is_last: bool | None) -> bool:
        before, left, right, after = (ORDINARY if f is None else self.spell(f) for f in forms)
        if is_last is None:
            return self._spaced_words.may_join(left, right, tag)
        return self._token_joins.may_join(before, left, right, after, tag, is_last)


def _decide(
    keys: dict[int, tuple], choose: Callable, known: dict, strings: Any, unchanged: object
) -> dict[int, Any]:
    """The choices that change a token. A key is ids of strings, and then a flag."""
    changes = {}
    for i, key in keys.items():
        if key not in known:
            known[key] = choose(*map(strings.__getitem__, key[:-1]), key[-1])
        if (choice := known[key]) != unchanged:
            changes[i] = choice
    return changes
