"""All that is learned about how a treebank's words differ from a tokenizer's tokens."""

import zlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

import srsly
from spacy.attrs import DEP, IS_SPACE, ORTH, POS, SENT_START, SPACY, TAG
from spacy.tokens import Doc

from .cuts import Cut, Cutter, check_cut
from .evidence import APART, Evidence
from .inner_words import decode_rows, learn_words
from .seams import check_seam, choose_seam, learn_seams
from .votes import Votes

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
        # By the ids of strings, so that a Doc with nothing to change needs none of its strings.
        self._whole: set[int] = set()
        self._cuts: dict[tuple, Cut | None] = {}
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
        if len(self._whole) + len(self._cuts) + len(self._seams) > _MAX_CACHED:
            self._whole, self._cuts, self._seams = set(), {}, {}
        tokens, words = _Tokens(doc), self.votes["words"]
        changes = {i: Change(cut, APART, words) for i, cut in self._find_cuts(tokens).items()}
        for i, seam in self._find_seams(tokens).items():
            changes[i] = Change(changes[i].cut if i in changes else None, seam, words)
        return changes

    def _find_cuts(self, tokens: "_Tokens") -> dict[int, Cut]:
        whole, known, strings = self._whole, self._cuts, tokens.strings
        cuts = {}
        for i in [i for i, orth in enumerate(tokens.orths) if orth not in whole]:
            orth, tag, label = tokens.orths[i], tokens.tag(i), tokens.labels[i]
            key = orth, tag, label, tokens.is_last(i)
            if key not in known:
                if tokens.blanks[i] or not self._cutter.may_cut(strings[orth]):
                    whole.add(orth)
                    continue
                known[key] = self._cutter.cut(strings[orth], strings[tag], strings[label], key[-1])
            if cut := known[key]:
                cuts[i] = cut
        return cuts

    def _find_seams(self, tokens: "_Tokens") -> dict[int, int]:
        votes, known, orths = self.votes["seams"], self._seams, tokens.orths
        touching = tokens.touching() if votes.counts else set()
        seams = {}
        for i in touching:
            before = orths[i - 1] if i - 1 in touching else 0
            after = orths[i + 2] if i + 1 in touching else 0
            key = before, orths[i], orths[i + 1], after, tokens.tag(i + 1), tokens.is_last(i + 1)
            seam = known.get(key)
            if seam is None:
                a, b, c, d, tag = (tokens.strings[string] for string in key[:-1])
                seam = known[key] = choose_seam(votes, a, b, c, d, tag, key[-1])
            if seam != APART:
                seams[i] = seam
        return seams


class _Tokens:
    """A Doc's columns as lists."""

    def __init__(self, doc: Doc) -> None:
        self.strings = doc.vocab.strings
        columns = doc.to_array([ORTH, POS, TAG, DEP, SPACY, IS_SPACE, SENT_START]).T.tolist()
        self.orths, self._upos, self._xpos, self.labels = columns[:4]
        self._spaces, self.blanks, self._starts = columns[4:]

    def tag(self, i: int) -> int:
        return self._upos[i] or self._xpos[i]

    def is_last(self, i: int) -> bool:
        """Whether no word follows in its sentence."""
        for later in range(i + 1, len(self.orths)):
            if self._starts[later] == 1 or not self.blanks[later]:
                return self._starts[later] == 1
        return True

    def touching(self) -> set[int]:
        """The words that the next word of their sentence follows without a space."""
        found = [i for i, space in enumerate(self._spaces[:-1]) if not space]
        blanks, starts = self.blanks, self._starts
        return {i for i in found if not (blanks[i] or blanks[i + 1] or starts[i + 1] == 1)}
