"""All that is learned about how a treebank's words differ from a tokenizer's tokens."""

import threading
import zlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import srsly
from spacy.tokens import Doc

from .backoff_counts import BackoffCounts
from .inner_words import decode_rows, learn_words
from .observations import APART, Observations
from .prefilter import ATTRIBUTES, Prefilter
from .split_rules import Cut, Cutter, check_cut
from .token_joins import ORDINARY, TokenJoins, check_seam, learn_seams

_MAX_CACHED = 300_000
_MAX_BYTES = 1 << 28
_CHECKS: dict[str, Callable[[str], object]] = {
    "forms": check_cut,
    "rules": check_cut,
    "seams": check_seam,
    "words": decode_rows,
}


class Change(NamedTuple):
    """How to write a token: how it is cut, and what lies between it and the next one."""

    cut: Cut | None
    seam: int
    words: BackoffCounts


class WordModel:
    def __init__(self, votes: dict[str, BackoffCounts]) -> None:
        self.votes = votes
        self._cutter = Cutter(votes["forms"], votes["rules"])
        self._joiner = TokenJoins(votes["seams"])
        self._lock = threading.Lock()
        self._forget()

    def _forget(self) -> None:
        self._suspects = Prefilter(self._describe, self._may_join)
        # By the ids of strings, so that a Doc with nothing to change needs none of its strings.
        self._cuts: dict[tuple, Cut | None] = {}
        self._seams: dict[tuple, int] = {}

    @classmethod
    def learn(cls, sentences: Sequence[Observations]) -> "WordModel":
        cutter = Cutter.learn(sentences)
        seams, words = learn_seams(sentences), learn_words(sentences)
        return cls({"forms": cutter.forms, "rules": cutter.rules, "seams": seams, "words": words})

    def to_bytes(self) -> bytes | None:
        """None if it changes nothing."""
        data = {name: votes.counts for name, votes in self.votes.items()}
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

    def changes(self, doc: Doc) -> dict[int, Change]:
        """For the tokens that are not written as they are."""
        rows, strings = doc.to_array(ATTRIBUTES), doc.vocab.strings
        with self._lock:
            if len(self._suspects) + len(self._cuts) + len(self._seams) > _MAX_CACHED:
                self._forget()
            cuttable, joinable = self._suspects.find(rows, strings)
            cuts = _decide(cuttable, self._cutter.cut, self._cuts, strings, None)
            seams = _decide(joinable, self._joiner.choose, self._seams, strings, APART)
        words = self.votes["words"]
        return {i: Change(cuts.get(i), seams.get(i, APART), words) for i in {*cuts, *seams}}

    def _describe(self, form: str) -> tuple[bool, bool]:
        return bool(form.strip()) and self._cutter.may_cut(form), self._joiner.is_ordinary(form)

    def _may_join(self, forms: list[str | None], tag: str, is_last: bool) -> bool:
        before, left, right, after = (ORDINARY if form is None else form for form in forms)
        return self._joiner.may_join(before, left, right, after, tag, is_last)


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
