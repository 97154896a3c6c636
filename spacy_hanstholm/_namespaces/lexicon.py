"""The tagger's memory of which tags each form had in training, as two kinds of source.

    TAGS:LOWER    the commonest tags of the lower-cased form: what the words ahead are likely to be
    KNOWN:LOWER   the lower-cased form itself, or `<unknown>` if training did not have it

A training sentence sees the counts of the other folds only. So it has unknown words at nearly
the rate of new text, and never finds its own gold tags there.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy

from .._errors import HanstholmError
from .batch import Batch
from .layout import find_rows, index_keys
from .sources import Lexical, Source, parse_source
from .stored import feature_key

LEXICON_FOLDS = 12
_TOP_K = 3
_UNKNOWN = feature_key("<unknown>")
_MOST = numpy.iinfo(numpy.uint16).max


@dataclass(frozen=True)
class Recalled(Source):
    """Filled in by the tagger, from its Lexicon of `form`."""

    form: Lexical
    gives_tags: bool


def parse_recalled(text: str) -> Recalled | None:
    kind, _, rest = text.partition(":")
    if kind not in ("TAGS", "KNOWN"):
        return None
    form = parse_source(rest)
    if not isinstance(form, Lexical):
        raise HanstholmError(f"{text!r} needs a function of the form, such as {kind}:LOWER.")
    return Recalled(text, form, kind == "TAGS")


class Lexicon:
    """Tag counts for the keys of one Lexical source. Row 0 is for unknown keys."""

    def __init__(self) -> None:
        self._rows: dict[int, int] = {}
        self._index = index_keys(self._keys())
        # [row, view, rank]: a tag and its count. View 0 has all folds; view k + 1 lacks fold k.
        self._tags = numpy.zeros((1, 1, _TOP_K), dtype=numpy.uint16)
        self._counts = numpy.zeros((1, 1, _TOP_K), dtype=numpy.uint16)
        # What `_weigh` makes of view 0.
        self._whole: tuple[numpy.ndarray, numpy.ndarray] | None = None
        # In training, for each row that has changed: counts by (fold, tag).
        self._tallies: dict[int, Counter[tuple[int, int]]] = {}

    def add(self, keys: numpy.ndarray, tags: numpy.ndarray, folds: numpy.ndarray) -> None:
        self._whole = None
        changed = set()
        for (key, tag, fold), n in Counter(
            zip(keys.tolist(), tags.tolist(), folds.tolist())
        ).items():
            row = self._rows.setdefault(key, len(self._rows) + 1)
            if row not in self._tallies:
                self._tallies[row] = self._loaded(row)
            self._tallies[row][fold, tag] += n
            changed.add(row)
        self._index = index_keys(self._keys())
        self._make_room()
        for row in changed:
            self._rank(row)

    def fill(
        self, batch: Batch, sources: Sequence[tuple[int, Recalled]], folds: numpy.ndarray | None
    ) -> None:
        """Fill the numbered namespaces of sources that all have this lexicon's form."""
        keys = batch.lexical(sources[0][1].form.name)
        rows = find_rows(batch.tokens, keys, self._index)
        if folds is None or self._tags.shape[1] == 1:
            if self._whole is None:
                self._whole = _weigh(self._tags[:, 0], self._counts[:, 0])
            tags, values = self._whole[0].take(rows, 0), self._whole[1].take(rows, 0)
        else:
            tags, values = _weigh(self._tags[rows, folds + 1], self._counts[rows, folds + 1])
        for namespace, source in sources:
            if source.gives_tags:
                batch.tokens.fill_ranked(namespace, tags, values, _TAG_KEYS)
            else:
                batch.tokens.fill_known(namespace, keys, tags, _UNKNOWN)

    def _keys(self) -> numpy.ndarray:
        return numpy.fromiter(self._rows, numpy.uint64, len(self._rows))

    def _loaded(self, row: int) -> Counter[tuple[int, int]]:
        """The counts that came with a saved model belong to no fold."""
        if row >= len(self._tags):
            return Counter()
        pairs = zip(self._tags[row, 0].tolist(), self._counts[row, 0].tolist())
        return Counter({(-1, tag): count for tag, count in pairs if count})

    def _make_room(self) -> None:
        missing = len(self._rows) + 1 - len(self._tags)
        if missing > 0 or self._tags.shape[1] == 1:
            repeats = (LEXICON_FOLDS + 1) // self._tags.shape[1]
            room = (0, max(missing, len(self._tags) // 2)), (0, 0), (0, 0)
            self._tags = numpy.pad(self._tags.repeat(repeats, axis=1), room)
            self._counts = numpy.pad(self._counts.repeat(repeats, axis=1), room)

    def _rank(self, row: int) -> None:
        totals: Counter[int] = Counter()
        by_fold: dict[int, dict[int, int]] = {}
        for (fold, tag), n in self._tallies[row].items():
            totals[tag] += n
            by_fold.setdefault(fold, {})[tag] = n
        self._tags[row], self._counts[row] = _commonest(totals, {})
        for fold, own in by_fold.items():
            if fold >= 0:
                self._tags[row, fold + 1], self._counts[row, fold + 1] = _commonest(totals, own)

    def to_data(self) -> dict[str, bytes]:
        n = len(self._rows) + 1
        return {
            "keys": self._keys().astype("<u8").tobytes(),
            "tags": self._tags[:n, 0].astype("<u2").tobytes(),
            "counts": self._counts[:n, 0].astype("<u2").tobytes(),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Lexicon":
        lexicon = cls()
        keys = numpy.frombuffer(data["keys"], dtype="<u8").tolist()
        lexicon._rows = dict(zip(keys, range(1, len(keys) + 1)))
        shape = len(lexicon._rows) + 1, 1, _TOP_K
        lexicon._tags = numpy.frombuffer(data["tags"], dtype="<u2").reshape(shape)
        lexicon._counts = numpy.frombuffer(data["counts"], dtype="<u2").reshape(shape)
        if len(lexicon._rows) != len(keys):
            raise HanstholmError("its lexicon repeats a word")
        lexicon._index = index_keys(lexicon._keys())
        return lexicon


# A tag's number is its feature: the tagger alone reads these, and it never renumbers its tags.
_TAG_KEYS = numpy.arange(1, _MOST + 2, dtype=numpy.uint64)


def _weigh(tags: numpy.ndarray, counts: numpy.ndarray) -> tuple[numpy.ndarray, numpy.ndarray]:
    """The square root keeps rare readings in sight, and the half doubts a single sighting."""
    shares = counts.astype(numpy.float32)
    values = numpy.sqrt(shares / (shares.sum(axis=1, keepdims=True) + 0.5))
    return numpy.where(values > 0.17, tags, numpy.int32(-1)), values


def _commonest(totals: dict[int, int], without: dict[int, int]) -> tuple[list[int], list[int]]:
    ranked = sorted((without.get(tag, 0) - n, tag) for tag, n in totals.items())[:_TOP_K]
    ranked += [(0, 0)] * (_TOP_K - len(ranked))
    scale = max(1.0, -ranked[0][0] / _MOST)
    return [tag for _, tag in ranked], [int(-n / scale) for n, _ in ranked]
