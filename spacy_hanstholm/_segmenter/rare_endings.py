"""Ends sentences at the final marks and closing quotes that training showed too seldom to learn.

An *ending* is a run of final marks, with any quotes and brackets that close after it. A full stop
alone is none, since it has other uses.
"""

import unicodedata
from bisect import bisect_right
from collections.abc import Iterator
from typing import Any

import numpy
from spacy.attrs import IDX, ORTH

from .._checks import check_int
from .._namespaces.batch import Batch
from .._typography.marks import (
    CLOSERS,
    COLONS,
    COMMAS,
    FINALS,
    OPENING_QUOTES,
    QUOTES,
    SCRIPT_FINALS,
)
from .layout.cues import Cues
from .layout.line_breaks import Layout

# From this many cases on, the splitter has learned an ending.
_ENOUGH = 100
_LONGEST = 8
_QUOTED, _BEFORE_OPENING = " quoted", " before an opening"
# Models that were saved without counts have learned these stops by their KIND.
_UNCOUNTED = frozenset(SCRIPT_FINALS) - set("。।۔։።")


class RareEndings:
    def __init__(self) -> None:
        # For each kind of ending, how often it was seen and how often it ended a sentence.
        self._counts: dict[str, list[int]] | None = {}

    def count(self, cues: Cues, gold: numpy.ndarray) -> None:
        """`gold` is 1 for a word that starts a sentence, 0 for one that does not, and else -1."""
        if self._counts is None:
            return
        batch = cues.batch
        for kind, _, token in _endings(cues, [0, len(batch.array)]):
            if (answer := gold.item(batch.words.searchsorted(token))) >= 0:
                counts = self._counts.setdefault(kind, [0, 0])
                counts[:] = counts[0] + 1, counts[1] + answer

    def add_boundaries(self, cues: Cues, layout: Layout) -> None:
        if not cues.endings:
            return
        held = set(layout.held)
        for kind, first, token in _endings(cues, cues.batch.bounds):
            if self._is_rule(kind) and token not in held:
                layout.held += range(first, token)
                layout.starts.append(token)

    def _is_rule(self, kind: str) -> bool:
        if self._counts is None:
            return kind.removesuffix(_BEFORE_OPENING) in _UNCOUNTED
        n_seen, n_ends = self._counts.get(kind, (0, 0))
        return n_seen < _ENOUGH and 3 * (n_ends + 2) >= 2 * (n_seen + 2)

    def to_data(self) -> dict[str, list[int]] | None:
        return self._counts

    def from_data(self, data: dict[str, Any] | None) -> None:
        self._counts = data and {
            kind: [check_int("endings", n, 0, 2**63) for n in (n_seen, n_ends)]
            for kind, (n_seen, n_ends) in data.items()
        }


def _endings(cues: Cues, bounds: list[int]) -> Iterator[tuple[str, int, int]]:
    """Of each ending that a sentence could follow: its kind, its first token and the next word."""
    batch = cues.batch
    forms, offsets = batch.column(ORTH), batch.column(IDX)

    def form(token: int) -> str:
        return batch[forms.item(token)]

    def is_glued(token: int) -> bool:
        return offsets.item(token) == offsets.item(token - 1) + len(form(token - 1))

    def closes(token: int) -> bool:
        """A quote that could open does so if a word is glued to it, or if it stands apart."""
        if form(token)[0] not in QUOTES:
            return True
        leads = token + 1 < end and is_glued(token + 1) and form(token + 1)[0].isalnum()
        if is_glued(token):
            return not (leads and form(token)[0] in OPENING_QUOTES)
        return form(token) == "»" and not leads

    token = 0
    for first in cues.endings:
        start, end = bounds[(number := bisect_right(bounds, first)) - 1], bounds[number]
        if first > start and not form(first).strip(CLOSERS):
            first -= 1
        if first < token or form(first).strip(FINALS):
            continue
        token, last = first + 1, min(end, first + _LONGEST)
        while token < last and not form(token).strip(FINALS):
            token += 1
        kind, n_marks = form(token - 1)[-1], token - first
        while token < last and not form(token).strip(CLOSERS) and closes(token):
            token += 1
        if token - first > n_marks:
            kind += _QUOTED
        if kind in ".…" or kind == "…" + _QUOTED:
            continue
        while token < end and batch.is_space[token]:
            token += 1
        if token == end or not _can_open(batch, form(token)):
            continue
        if kind[0] in SCRIPT_FINALS and unicodedata.category(form(token)[0]) in ("Ps", "Pi"):
            kind += _BEFORE_OPENING
        # `a?B` is not two sentences, though Chinese has no spaces.
        if kind[0] in SCRIPT_FINALS or not (is_glued(token) and form(token).isascii()):
            yield kind, first, token


def _can_open(batch: Batch, word: str) -> bool:
    if word[0].islower() or word[0] in COMMAS + COLONS + FINALS + ";)]-–—":
        return False
    return word not in batch.columns.writing.continuing_words
