"""Learns which spaces lie inside a word, as in Vietnamese `gia đình` or French `10 000`."""

from collections import Counter
from collections.abc import Sequence

from .backoff_counts import NOTHING, BackoffCounts, Contexts
from .folding import fold, shape, without_digits
from .observations import APART, SPACE, SPACED, Observations

_INSIDE = "joined"
# With fewer cases, they are more likely to be a treebank's slips.
_LEAST_CASES = 3


def learn_spaces(sentences: Sequence[Observations]) -> BackoffCounts:
    if sum(sentence.boundaries.count(SPACED) for sentence in sentences) < _LEAST_CASES:
        return BackoffCounts()
    cases: Counter[tuple[Contexts, str]] = Counter()
    for s in sentences:
        for left, right, label, boundary in zip(s.forms, s.forms[1:], s.labels, s.boundaries):
            if boundary in (SPACE, SPACED):
                cases[
                    _contexts(left, right, label), _INSIDE if boundary == SPACED else NOTHING
                ] += 1
    return BackoffCounts.sparse(cases)


class SpacedWords:
    """Its methods take the tokens on the two sides of a space, and the left one's label. A pair
    that training had decides by itself, and for any other the parser's label does."""

    def __init__(self, table: BackoffCounts) -> None:
        self._table, self._decisive = table, table.decisive()
        self.named = {word for context in self._decisive for word in context.split(" ")}

    def __bool__(self) -> bool:
        return bool(self._decisive)

    def choose(self, left: str, right: str, label: str) -> int:
        contexts = _contexts(left, right, label)
        if contexts[-1] in self._table.counts:
            return SPACED if self._table.choose(contexts[-1:], prior=None) else APART
        return SPACED if self._table.choose(contexts) else APART

    def may_join(self, left: str, right: str, label: str) -> bool:
        return not self._decisive.isdisjoint(_contexts(left, right, label))


def _contexts(left: str, right: str, label: str) -> Contexts:
    shapes = f"{shape(left)} {shape(right)} {label}"
    left, right = without_digits(fold(left)), without_digits(fold(right))
    return shapes, f"< {left} {shapes}", f"> {right} {shapes}", f"= {left} {right}"
