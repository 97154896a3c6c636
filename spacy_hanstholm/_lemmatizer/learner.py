"""Counts the word types of training examples, in bounded memory, and makes a table of them."""

import struct
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy
from spacy.attrs import LEMMA, MORPH, ORTH, POS, TAG
from spacy.strings import StringStore
from spacy.training import Example

from .._namespaces.gold import align
from .rules import LONGEST_WORD, analyse
from .table import MAX_TYPES, LemmaTable, WordType

_TAGS = [POS, TAG, MORPH]
_ROW = struct.Struct("=5Q")


class LemmaLearner:
    """A word is counted under the bytes of its ids, so only a new type costs any Python code."""

    def __init__(self, table: LemmaTable | None = None, max_types: int = MAX_TYPES) -> None:
        self._table = LemmaTable.from_counts({}) if table is None else table
        self._max_types = max_types
        self._counts: Counter[bytes | WordType] = Counter()
        self._types: dict[bytes | WordType, WordType | None] = {}
        # Types share few rules and tags, so each is kept once.
        self._shared: dict[tuple, Any] = {}
        self._n_words = 0
        self._n_words_in_table = 0

    def learn(self, examples: Sequence[Example]) -> int:
        """Count the words that have a lemma, and return how many of their types are new."""
        if not self._counts:
            self._counts.update(dict(self._table.counts()))
            self._types = {word: word for word in self._counts if isinstance(word, WordType)}
        by_vocab: dict[int, list[Example]] = {}
        for example in examples:
            by_vocab.setdefault(id(example.reference.vocab), []).append(example)
        n_new = sum(map(self._count, by_vocab.values()))
        if len(self._counts) > self._max_types:
            self._counts = Counter(dict(self._counts.most_common(self._max_types * 3 // 4)))
            self._types = {key: self._types[key] for key in self._counts}
            self._shared = {}
        return n_new

    def _count(self, examples: list[Example]) -> int:
        rows = _read_rows(examples)
        n_known = len(self._counts)
        self._counts.update(rows.view(f"V{_ROW.size}").ravel().tolist())
        self._n_words += len(rows)
        new: list[Any] = list(islice(reversed(self._counts), len(self._counts) - n_known))
        self._types.update(dict.fromkeys(new))
        for key in new:
            self._types[key] = self._word_type(key, examples[0].reference.vocab.strings)
        return len(new)

    def _word_type(self, row: bytes, strings: StringStore) -> WordType | None:
        form, lemma, upos, xpos, morph = [strings[key] for key in _ROW.unpack(row)]
        form, lemma = self._table.extras.spelling.of_pair(form, lemma)
        if max(len(form), len(lemma)) > LONGEST_WORD or form.isspace() or lemma == "_" != form:
            return None
        folded, shape, rule, casings = analyse(form, lemma)
        tags, share = (upos, xpos, morph), self._shared.setdefault
        return WordType(folded, shape, share(tags, tags), share(rule, rule), casings)

    def table(self, *, may_lag: bool = False) -> LemmaTable:
        """Making one takes time for every type. With `may_lag`, the last one serves until twice
        as many words have been counted."""
        if self._n_words > self._n_words_in_table * (2 if may_lag else 1):
            counts: Counter[WordType] = Counter()
            for key, count in self._counts.items():
                if word := self._types[key]:
                    counts[word] = counts.get(word, 0) + count
            self._table = LemmaTable.from_counts(counts, self._table.extras)
            self._n_words_in_table = self._n_words
        return self._table

    def to_data(self) -> dict[str, Any]:
        return self.table().to_data()


def _read_rows(examples: list[Example]) -> numpy.ndarray:
    """[word, (form, lemma, UPOS, XPOS, morphology)], for the gold words that have a lemma.

    Gold tags teach better than a tagger's guesses, even for use with that tagger. A kind of tag
    that the references lack is taken from the predicted Docs.
    """
    rows = numpy.concatenate([e.reference.to_array([ORTH, LEMMA, *_TAGS]) for e in examples])
    borrowed = ~rows[:, 2:].any(axis=0) & examples[0].predicted.to_array(_TAGS).any(axis=0)
    if borrowed.any():
        rows[:, 2:][:, borrowed] = numpy.concatenate([*map(_predicted_tags, examples)])[:, borrowed]
    return rows[rows[:, 1] != 0]


def _predicted_tags(example: Example) -> numpy.ndarray:
    """For each gold word, the tags of the token that has its text."""
    predicted, reference = example.predicted, example.reference
    tags = numpy.zeros((len(reference) + 1, len(_TAGS)), dtype=numpy.uint64)
    tags[align(example)] = predicted.to_array(_TAGS)
    if predicted.vocab is not reference.vocab:
        for key in numpy.unique(tags).tolist():
            reference.vocab.strings.add(predicted.vocab.strings[key])
    return tags[:-1]
