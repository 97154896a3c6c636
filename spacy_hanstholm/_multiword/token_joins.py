"""Learns what lies between two tokens that touch: the end of a word, or not."""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from .backoff_counts import NOTHING, BackoffCounts, Contexts
from .folding import fold, shape, without_digits
from .observations import APART, JOINED, RANGE, SILENT, SPACE, SPACED, Observations

ORDINARY = "ordinary"
OUTCOMES = {APART: NOTHING, JOINED: "joined", RANGE: "range", SILENT: "silent"}
_SPACES = SPACE, SPACED
_BOUNDARIES = {outcome: boundary for boundary, outcome in OUTCOMES.items()}


def learn_boundaries(sentences: Iterable[Observations]) -> BackoffCounts:
    cases: Counter[tuple[Contexts, str]] = Counter()
    for forms, tags, _, boundaries, *_ in sentences:
        for i, boundary in enumerate(boundaries):
            if boundary not in _SPACES:
                before = forms[i - 1] if i and boundaries[i - 1] not in _SPACES else ""
                after = forms[i + 2] if boundaries[i + 1] not in _SPACES else ""
                tag = tags[i + 2 if after and is_mark(forms[i + 1]) else i + 1]
                around = before, forms[i], forms[i + 1], after
                cases[_contexts(*around, tag, i + 2 == len(forms), True), OUTCOMES[boundary]] += 1
    return BackoffCounts.sparse(cases)


def is_mark(form: str) -> bool:
    return len(form) == 1 and not form.isalnum()


class TokenJoins:
    """Its methods take two tokens, with those that touch them `before` and `after`, or "". The
    `tag` is that of the right one, and `is_last` says whether that ends its sentence.

    With `reads_past_marks`, the `tag` of a mark is that of the word after it. Tables that were
    saved without it have no tags beside an inner mark.
    """

    def __init__(self, table: BackoffCounts, reads_past_marks: bool) -> None:
        self.reads_past_marks = reads_past_marks
        self._table, self._decisive = table, table.decisive()
        self._named = {word for c in self._decisive for word in c.replace("|", " ").split(" ")}

    def __bool__(self) -> bool:
        return bool(self._decisive)

    def choose(
        self, before: str, left: str, right: str, after: str, tag: str, is_last: bool
    ) -> int:
        contexts = _contexts(before, left, right, after, tag, is_last, self.reads_past_marks)
        return _BOUNDARIES[self._table.choose(contexts)]

    def is_ordinary(self, form: str) -> bool:
        """Whether ORDINARY can stand for it in `may_join`."""
        return form.isalpha() and fold(form) not in self._named

    def may_join(
        self, before: str, left: str, right: str, after: str, tag: str, is_last: bool
    ) -> bool:
        """If not, `choose` gives APART."""
        contexts = _contexts(before, left, right, after, tag, is_last, self.reads_past_marks)
        return not self._decisive.isdisjoint(contexts)


def check_boundary(outcome: str) -> None:
    if outcome not in _BOUNDARIES:
        raise ValueError(f"{outcome!r} is no boundary")


def _contexts(
    before: str, left: str, right: str, after: str, tag: str, is_last: bool, keeps_tag: bool
) -> Contexts:
    between = " end" if is_last else ""
    # Both boundaries of a hyphen see the same words, so that they agree.
    if _is_inner_mark(before, left, right):
        left, between, tag = before, f" {left}|", tag if keeps_tag else ""
    elif _is_inner_mark(left, right, after):
        right, between, tag = after, f" |{right}", tag if keeps_tag else ""
    (left, left_shape), (right, right_shape) = _views(left), _views(right)
    return (
        f"0 {left_shape} {right_shape}{between}",
        f"1 {left_shape} {right_shape} {tag}{between}",
        f"2 {left_shape} {right} {tag}{between}",
        f"3 {left} {right_shape} {tag}{between}",
        f"4 {left} {right}{between}",
    )


def _is_inner_mark(before: str, mark: str, after: str) -> bool:
    return is_mark(mark) and before[-1:].isalnum() and after[:1].isalnum()


@lru_cache(maxsize=1 << 14)
def _views(form: str) -> tuple[str, str]:
    return without_digits(fold(form)), shape(form)
