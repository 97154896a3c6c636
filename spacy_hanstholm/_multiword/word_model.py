"""All that is learned about how a treebank's words differ from a tokenizer's tokens."""

import threading
import zlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy
import srsly
from spacy.strings import StringStore

from .backoff_counts import BackoffCounts
from .inner_words import decode_rows, learn_words
from .observations import APART, Observations
from .prefilter import Prefilter
from .split_rules import Split, SplitRules, check_split
from .token_joins import ORDINARY, TokenJoins, check_boundary, learn_boundaries

_MAX_CACHED = 300_000
_MAX_BYTES = 1 << 28
_CHECKS: dict[str, Callable[[str], object]] = {
    "forms": check_split,
    "rules": check_split,
    "seams": check_boundary,  # The keys are those of saved models.
    "words": decode_rows,
}


class Change(NamedTuple):
    """How to write a token: how it is split, and what lies between it and the next one."""

    split: Split | None
    boundary: int
    words: BackoffCounts


class WordModel:
    def __init__(self, tables: dict[str, BackoffCounts]) -> None:
        self.tables = tables
        self._split_rules = SplitRules(tables["forms"], tables["rules"])
        self._token_joins = TokenJoins(tables["seams"])
        self._lock = threading.Lock()
        self._forget()

    def _forget(self) -> None:
        self._prefilter = Prefilter(self._describe, self._may_join)
        # By the ids of strings, so that a Doc with nothing to change needs none of its strings.
        self._splits: dict[tuple, Split | None] = {}
        self._boundaries: dict[tuple, int] = {}

    @classmethod
    def learn(cls, sentences: Sequence[Observations]) -> "WordModel":
        split_rules = SplitRules.learn(sentences)
        boundaries, words = learn_boundaries(sentences), learn_words(sentences)
        return cls(
            {
                "forms": split_rules.forms,
                "rules": split_rules.rules,
                "seams": boundaries,
                "words": words,
            }
        )

    def to_bytes(self) -> bytes | None:
        """None if it changes nothing."""
        data = {name: table.counts for name, table in self.tables.items()}
        return zlib.compress(srsly.msgpack_dumps(data)) if any(data.values()) else None

    @classmethod
    def from_bytes(cls, content: bytes) -> "WordModel":
        """Damaged content raises an AttributeError, LookupError, TypeError or ValueError."""
        try:
            data = srsly.msgpack_loads(zlib.decompressobj().decompress(content, _MAX_BYTES))
            return cls(
                {name: BackoffCounts.from_data(data[name], ok) for name, ok in _CHECKS.items()}
            )
        except (zlib.error, RecursionError) as error:
            raise ValueError(f"its contractions are damaged: {error}") from None

    def changes(self, rows: numpy.ndarray, strings: StringStore) -> dict[int, Change]:
        """For the tokens of a `doc_array` that are not written as they are."""
        with self._lock:
            if len(self._prefilter) + len(self._splits) + len(self._boundaries) > _MAX_CACHED:
                self._forget()
            splittable, joinable = self._prefilter.find(rows, strings)
            if not splittable and not joinable:
                return {}
            splits = _decide(splittable, self._split_rules.split, self._splits, strings, None)
            boundaries = _decide(
                joinable, self._token_joins.choose, self._boundaries, strings, APART
            )
        words = self.tables["words"]
        return {
            i: Change(splits.get(i), boundaries.get(i, APART), words)
            for i in {*splits, *boundaries}
        }

    def _describe(self, form: str) -> tuple[bool, bool]:
        return bool(form.strip()) and self._split_rules.may_split(
            form
        ), self._token_joins.is_ordinary(form)

    def _may_join(self, forms: list[str | None], tag: str, is_last: bool) -> bool:
        before, left, right, after = (ORDINARY if form is None else form for form in forms)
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
