"""Weighs what the words and the layout say of a blank line or a page break without a final mark."""

import math
from bisect import bisect_right

import numpy
from spacy.attrs import ORTH

from ..._namespaces.batch import Batch
from ..._typography.marks import COMMAS, FINAL_TOKENS
from .continuation import REACH, Continuation, Window
from .lines import Line

# How far to look for the start and the end of the sentence, in tokens.
_LONGEST = 60
# The words of a heading, a greeting or a line of chat: usually, and at most.
_SHORT, _LONG = 4, 9


def judge_breaks(
    batch: Batch, doubts: list[Line], is_start: numpy.ndarray, model: Continuation | None
) -> list[int]:
    """The first tokens of those lines that start a sentence. Weights without a model for this go
    on only in lower case on a new page."""
    if model is None:
        return [line.first for line in doubts if "\f" not in line.gap or not _is_lower(batch, line)]
    windows: list[Window] = []
    odds = []
    for previous, line in zip([None, *doubts], doubts):
        before, after = _sentence_around(batch, previous, line, is_start)
        odds.append(_odds_of_layout(batch, line, before, after))
        # The comma after a greeting stands where a final mark would.
        if 1 < len(before) <= _SHORT and before[-1] in COMMAS:
            before.pop()
        windows.append((before[-REACH:], after[:REACH]))
    totals = model.odds(batch, windows) + odds
    return [line.first for line, total in zip(doubts, totals.tolist()) if total > 0]


def _is_lower(batch: Batch, line: Line) -> bool:
    return batch[batch.column(ORTH).item(line.first)][0].islower()


def _sentence_around(
    batch: Batch, previous: Line | None, line: Line, is_start: numpy.ndarray
) -> Window:
    """The words before the line and in it, as far as they can belong to one sentence."""
    number = bisect_right(batch.bounds, line.first)
    first = max(batch.bounds[number - 1], line.first - _LONGEST)
    if previous and previous.first >= first and previous.end - previous.first < _LONG:
        first = previous.first
    end = min(batch.bounds[number], line.first + _LONGEST)
    forms = batch.column(ORTH)[first:end].tolist()
    starts = is_start[first:end].tolist()
    before: list[str] = []
    for i in reversed(range(line.first - first)):
        if (form := batch[forms[i]]) in FINAL_TOKENS and before:
            break
        if not form.isspace():
            before.append(form)
        if starts[i] and before:
            break
    after: list[str] = []
    for i in range(line.first - first, end - first):
        if after and (starts[i] or after[-1] in FINAL_TOKENS):
            break
        if not (form := batch[forms[i]]).isspace():
            after.append(form)
    # A Doc that was built from words can have nothing but whitespace within reach.
    return before[::-1] or ["."], after


def _odds_of_layout(batch: Batch, line: Line, before: list[str], after: list[str]) -> float:
    """Whoever writes capitals and final marks elsewhere would have written them here too. Each
    sign adds its weight to the logarithm of the odds of a boundary."""
    if before[-1].endswith("-") and len(before[-1]) > 2 and after[0][0].islower():
        return -math.inf
    vocab, weights = batch.vocabs[0], batch.columns.writing.break_weights
    is_short = len(before) <= _SHORT
    signs = [
        ("new_page", "\f" in line.gap),
        ("capital_follows", after[0][0].isupper()),
        ("no_final_mark_after", after[-1] not in FINAL_TOKENS),
        ("comma_before", before[-1] in COMMAS),
        ("no_stop_word_before", is_short and not any(vocab[word].is_stop for word in before)),
    ]
    n_further = min(max(len(before), _SHORT - 1), _LONG) - (_SHORT - 1)
    shown = sum(weights[sign] for sign, holds in signs if holds)
    return weights["base"] + shown + weights["each_further_word_before"] * n_further
