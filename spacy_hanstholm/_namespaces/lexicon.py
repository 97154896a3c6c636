"""A component's memory of which tags each form had in training, as two kinds of source. For the
entity recognizer, a tag is a word's place in an entity and that entity's label.

    TAGS:LOWER    the commonest tags of the lower-cased form: what the words ahead are likely to be
    KNOWN:LOWER   the lower-cased form itself, or `<unknown>` if training did not have it

A training sentence sees the counts of the other folds only. So it has unknown words at nearly
the rate of new text, and never finds its own gold tags there.
"""

from collections.abc import Sequence
from typing import Any

import numpy

from .._errors import HanstholmError
from .._extensions.stored import feature_key
from .._index import extend_index, look_up
from .batch import Batch
from .lexicon_lookup import fill_readings, weigh
from .positions import index_keys
from .sources import FromLexicon, Source

LEXICON_FOLDS = 12
_TOP_K = 3
# The different tags that are counted for one key, and the keys. Later ones are rare ones.
_SLOTS = 8
_MOST_ROWS = 300_000
_UNKNOWN = feature_key("<unknown>")
_MOST = numpy.iinfo(numpy.uint16).max


class Lexicon:
    """Tag counts for the keys of one Lexical source. Row 0 is for unknown keys."""

    def __init__(self, least: int = 1) -> None:
        """A key that has been seen fewer than `least` times counts as unknown."""
        self._least = least
        self._keys = numpy.zeros(0, dtype=numpy.uint64)
        self._index = index_keys(self._keys)
        # [row, slot]: a tag, in the order of arrival, and its count.
        self._tags = numpy.zeros((1, _TOP_K), dtype=numpy.uint16)
        self._counts = numpy.zeros((1, _TOP_K), dtype=numpy.uint32)
        # In training, [row, fold, slot]. The counts that came with a saved model are in no fold.
        self._by_fold = numpy.zeros((1, LEXICON_FOLDS, 0), dtype=numpy.uint16)
        # What `weigh` makes of all folds.
        self._whole: numpy.ndarray | None = None

    def add(self, keys: numpy.ndarray, tags: numpy.ndarray, folds: numpy.ndarray) -> None:
        self._whole = None
        rows = self._rows_for(keys)
        kept = rows > 0
        rows, tags, folds = rows[kept], tags[kept], folds[kept]
        while len(rows):
            fits = (self._tags[rows] == tags[:, None]) | (self._counts[rows] == 0)
            has_slot = fits.any(axis=1)
            rows, tags, folds = rows[has_slot], tags[has_slot], folds[has_slot]
            slots = fits[has_slot].argmax(axis=1)
            # Of several new tags that want one free slot, the others wait for the next round.
            self._tags[rows, slots] = tags
            won = self._tags[rows, slots] == tags
            _count(self._counts, rows[won], slots[won])
            _count(self._by_fold, rows[won], folds[won], slots[won])
            rows, tags, folds = rows[~won], tags[~won], folds[~won]

    def _rows_for(self, keys: numpy.ndarray) -> numpy.ndarray:
        """New keys get rows while there is room."""
        new = numpy.unique(keys[look_up(keys, self._index) == 0])
        new = new[: max(_MOST_ROWS - len(self._keys), 0)]
        self._keys = numpy.concatenate([self._keys, new])
        extend_index(self._index, new)
        if len(self._keys) >= len(self._tags) or not self._by_fold.size:
            n_rows = len(self._keys) * 5 // 4 + 1
            self._tags = _enlarged(self._tags, n_rows, _SLOTS)
            self._counts = _enlarged(self._counts, n_rows, _SLOTS)
            self._by_fold = _enlarged(self._by_fold, n_rows, LEXICON_FOLDS, _SLOTS)
        return look_up(keys, self._index)

    def _commonest(
        self, tags: numpy.ndarray, counts: numpy.ndarray
    ) -> tuple[numpy.ndarray, numpy.ndarray]:
        if counts.shape[1] == _TOP_K:  # As it was saved.
            return tags, counts
        best = numpy.argsort(-counts.astype(numpy.int64), axis=1, kind="stable")[:, :_TOP_K]
        is_known = counts.sum(axis=1, keepdims=True) >= self._least
        tags, counts = (numpy.take_along_axis(array, best, 1) for array in (tags, counts))
        return tags, numpy.where(is_known, counts, 0)

    def fill(
        self, batch: Batch, sources: list[tuple[int, FromLexicon]], folds: numpy.ndarray | None
    ) -> None:
        """Fill the numbered namespaces of sources that all have this lexicon's form."""
        column = batch.columns.of_form[sources[0][1].form.name]
        if folds is None or not self._by_fold.size:
            if self._whole is None:
                self._whole = weigh(*self._commonest(self._tags, self._counts))
            index, readings = self._index, self._whole
        else:
            rows = look_up(batch.types[batch.words, column], self._index)
            others = self._counts[rows] - self._by_fold[rows, folds]
            index, readings = None, weigh(*self._commonest(self._tags[rows], others))
        fill_readings(batch.tokens, batch.types, column, index, readings, sources, _UNKNOWN)

    def to_data(self) -> dict[str, bytes]:
        n = len(self._keys) + 1
        tags, counts = self._commonest(self._tags[:n], self._counts[:n])
        kept = numpy.append(True, counts[1:, 0] > 0)
        counts = counts / numpy.maximum(1, counts[:, :1] / _MOST)
        return {
            "keys": self._keys[kept[1:]].astype("<u8").tobytes(),
            "tags": tags[kept].astype("<u2").tobytes(),
            "counts": counts[kept].astype("<u2").tobytes(),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Lexicon":
        lexicon = cls()
        lexicon._keys = keys = numpy.frombuffer(data["keys"], dtype="<u8")
        shape = len(keys) + 1, _TOP_K
        lexicon._tags = numpy.frombuffer(data["tags"], dtype="<u2").reshape(shape)
        lexicon._counts = numpy.frombuffer(data["counts"], dtype="<u2").reshape(shape)
        if not numpy.diff(numpy.sort(keys)).all():
            raise HanstholmError("its lexicon repeats a word")
        lexicon._index = index_keys(keys)
        return lexicon


class Lexicons:
    """One Lexicon for each kind of form that some namespace asks about."""

    def __init__(self, sources: Sequence[Sequence[Source]], least: int) -> None:
        """`sources` is by namespace."""
        self._sources: dict[str, list[tuple[int, FromLexicon]]] = {}
        for namespace, listed in enumerate(sources):
            for source in listed:
                if isinstance(source, FromLexicon):
                    self._sources.setdefault(source.form.name, []).append((namespace, source))
        self._lexicons = {form: Lexicon(least) for form in self._sources}

    def add(
        self, batch: Batch, tags: numpy.ndarray, digests: numpy.ndarray, is_new: numpy.ndarray
    ) -> None:
        """Count the new words that have a tag. Each word has its passage's digest."""
        if len(words := (is_new & (tags >= 0)).nonzero()[0]):
            for form, lexicon in self._lexicons.items():
                keys = batch.lexical(form)[batch.words[words]]
                lexicon.add(keys, tags[words], digests[words] % LEXICON_FOLDS)

    def fill(self, batch: Batch, digests: numpy.ndarray | None = None) -> None:
        """`digests` are for training."""
        folds = None if digests is None else digests % LEXICON_FOLDS
        for form, lexicon in self._lexicons.items():
            lexicon.fill(batch, self._sources[form], folds)

    def to_data(self) -> dict[str, Any]:
        return {form: lexicon.to_data() for form, lexicon in self._lexicons.items()}

    def from_data(self, data: dict[str, Any]) -> None:
        self._lexicons = {form: Lexicon.from_data(data[form]) for form in self._lexicons}


def _count(counts: numpy.ndarray, *places: numpy.ndarray) -> None:
    """Add one at each place, up to the most that the array can hold."""
    cells, n = numpy.unique(numpy.ravel_multi_index(places, counts.shape), return_counts=True)
    counts.flat[cells] = numpy.minimum(counts.flat[cells] + n, numpy.iinfo(counts.dtype).max)


def _enlarged(array: numpy.ndarray, *shape: int) -> numpy.ndarray:
    larger = numpy.zeros(shape, numpy.uint32 if array.ndim == 2 else numpy.uint16)
    larger[tuple(map(slice, array.shape))] = array
    return larger
