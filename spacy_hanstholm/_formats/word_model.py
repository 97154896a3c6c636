"""All that is learned about how a treebank's words differ from a tokenizer's tokens."""

import threading
import zlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import srsly
from spacy.attrs import DEP, IS_SPACE, ORTH, POS, SENT_START, SPACY, TAG
from spacy.tokens import Doc

from .cuts import Cut, Cutter, check_cut
from .evidence import APART, Evidence
from .inner_words import decode_rows, learn_words
from .seams import ORDINARY, Seams, check_seam, learn_seams
from .votes import Votes

_ORDINARY = -1
_MAX_CACHED = 100_000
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
    words: Votes


class WordModel:
    def __init__(self, votes: dict[str, Votes]) -> None:
        self.votes = votes
        self._cutter = Cutter(votes["forms"], votes["rules"])
        self._joiner = Seams(votes["seams"])
        self._lock = threading.Lock()
        self._forget()

    def _forget(self) -> None:
        # By the ids of strings, so that a Doc with nothing to change needs none of its strings.
        self._kinds: dict[int, int] = {0: 0}
        self._cuttable: set[int] = set()
        self._cuts: dict[tuple, Cut | None] = {}
        self._may_join: dict[tuple, bool] = {}
        self._seams: dict[tuple, int] = {}

    @classmethod
    def learn(cls, sentences: Sequence[Evidence]) -> "WordModel":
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
            return cls({name: Votes.from_data(data[name], ok) for name, ok in _CHECKS.items()})
        except (zlib.error, RecursionError) as error:
            raise ValueError(f"its contractions are damaged: {error}") from None

    def changes(self, doc: Doc) -> dict[int, Change]:
        """For the tokens that are not written as they are."""
        tokens, words = _Tokens(doc), self.votes["words"]
        with self._lock:
            if (
                len(self._kinds) + len(self._cuts) + len(self._may_join) + len(self._seams)
                > _MAX_CACHED
            ):
                self._forget()
            self._meet(tokens)
            cuts, seams = self._find_cuts(tokens), self._find_seams(tokens)
        return {i: Change(cuts.get(i), seams.get(i, APART), words) for i in {*cuts, *seams}}

    def _meet(self, tokens: "_Tokens") -> None:
        """Sort out the new forms. Most can never be cut, and are alike at a seam."""
        for orth in set(tokens.orths).difference(self._kinds):
            form = tokens.strings[orth]
            if form.strip() and self._cutter.may_cut(form):
                self._cuttable.add(orth)
            self._kinds[orth] = _ORDINARY if self._joiner.is_ordinary(form) else orth

    def _find_cuts(self, tokens: "_Tokens") -> dict[int, Cut]:
        cuttable, known, strings = self._cuttable, self._cuts, tokens.strings
        cuts = {}
        for i in [i for i, orth in enumerate(tokens.orths) if orth in cuttable]:
            orth, tag, label = tokens.orths[i], tokens.tag(i), tokens.label(i)
            key = orth, tag, label, tokens.is_last(i)
            if key not in known:
                known[key] = self._cutter.cut(strings[orth], strings[tag], strings[label], key[-1])
            if cut := known[key]:
                cuts[i] = cut
        return cuts

    def _find_seams(self, tokens: "_Tokens") -> dict[int, int]:
        kinds, orths = self._kinds, tokens.orths
        touching = tokens.touching() if self._joiner else set()
        seams = {}
        for i in touching:
            before = orths[i - 1] if i - 1 in touching else 0
            after = orths[i + 2] if i + 1 in touching else 0
            left, right, tag, is_last = (
                orths[i],
                orths[i + 1],
                tokens.tag(i + 1),
                tokens.is_last(i + 1),
            )
            kind = kinds[before], kinds[left], kinds[right], kinds[after], tag, is_last
            may_join = self._may_join.get(kind)
            if may_join is None:
                may_join = self._may_join[kind] = self._joiner.may_join(*tokens.spell(kind))
            if may_join:
                key = before, left, right, after, tag, is_last
                if key not in self._seams:
                    self._seams[key] = self._joiner.choose(*tokens.spell(key))
                if self._seams[key] != APART:
                    seams[i] = self._seams[key]
        return seams


class _Tokens:
    """A Doc's columns. Those that are read for few tokens stay in the array."""

    def __init__(self, doc: Doc) -> None:
        self.strings = doc.vocab.strings
        array = doc.to_array([ORTH, SPACY, IS_SPACE, SENT_START, POS, TAG, DEP])
        self.orths, self._spaces, self._blanks, self._starts = array[:, :4].T.tolist()
        self._cell: Callable[..., Any] = array.item

    def tag(self, i: int) -> int:
        return self._cell(i, 4) or self._cell(i, 5)

    def label(self, i: int) -> int:
        return self._cell(i, 6)

    def spell(self, key: tuple) -> list:
        """The ids in a key as strings. Its last item is no id."""
        return [*(ORDINARY if k == _ORDINARY else self.strings[k] for k in key[:-1]), key[-1]]

    def is_last(self, i: int) -> bool:
        """Whether no word follows in its sentence."""
        i += 1
        while i < len(self.orths) and self._starts[i] != 1:
            if not self._blanks[i]:
                return False
            i += 1
        return True

    def touching(self) -> set[int]:
        """The words that the next word of their sentence follows without a space."""
        found = [i for i, space in enumerate(self._spaces[:-1]) if not space]
        blanks, starts = self._blanks, self._starts
        return {i for i in found if not (blanks[i] or blanks[i + 1] or starts[i + 1] == 1)}
