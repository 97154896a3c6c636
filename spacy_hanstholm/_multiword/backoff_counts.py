"""Decides by counts, backing off from a narrow context to broader ones."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

NOTHING = ""
Contexts = tuple[str, ...]
"""From the broadest to the narrowest."""

# A context that only ever had no outcome is kept if the broader ones are less sure than this.
_SURE = 0.8
# What the broader contexts say counts as so many cases, so one slip in a treebank makes no rule.
_WEIGHT = 3


class BackoffCounts:
    """How often each context had each outcome. Both are strings."""

    def __init__(self) -> None:
        self.counts: dict[str, dict[str, int]] = {}

    def add(self, contexts: Iterable[str], outcome: str, n: int = 1) -> None:
        for context in contexts:
            counts = self.counts.setdefault(context, {})
            counts[outcome] = counts.get(outcome, 0) + n

    def update(self, other: "BackoffCounts") -> None:
        for context, counts in other.counts.items():
            for outcome, n in counts.items():
                self.add([context], outcome, n)

    @classmethod
    def sparse(cls, cases: Mapping[tuple[Contexts, str], int]) -> "BackoffCounts":
        """Count cases that mostly have no outcome, without the contexts that say only that."""
        every, kept = cls(), cls()
        for (contexts, outcome), n in cases.items():
            every.add(contexts, outcome, n)
        kept.counts = {c: counts for c, counts in every.counts.items() if any(counts)}
        doubtful = [c for c, _ in cases if kept.shares(c).get(NOTHING, 1) < _SURE]
        kept.counts |= {c: every.counts[c] for contexts in doubtful for c in contexts}
        return kept

    def shares(self, contexts: Contexts, prior: str | None = NOTHING) -> dict[str, float]:
        """The probability of each outcome. `prior` is the outcome where nothing is known."""
        shares = {} if prior is None else {prior: 1.0}
        for context in contexts:
            if counts := self.counts.get(context):
                total = sum(counts.values()) + _WEIGHT
                shares = {outcome: _WEIGHT * share / total for outcome, share in shares.items()}
                for outcome, n in counts.items():
                    shares[outcome] = shares.get(outcome, 0) + n / total
        return shares

    def choose(self, contexts: Contexts, prior: str | None = NOTHING) -> str:
        shares = self.shares(contexts, prior)
        return max(shares, key=shares.__getitem__, default=NOTHING)

    def decisive(self) -> set[str]:
        """Contexts in which an outcome has as many cases as nothing. Without one of these,
        `choose` gives nothing."""
        return {
            context
            for context, counts in self.counts.items()
            if any(outcome and n >= counts.get(NOTHING, 0) for outcome, n in counts.items())
        }

    @classmethod
    def from_data(
        cls, data: dict[str, dict[str, int]], check: Callable[[str], Any]
    ) -> "BackoffCounts":
        """`check` must raise ValueError or TypeError for an outcome that cannot be."""
        table = cls()
        table.counts = data
        outcomes: set[str] = set()
        for context, counts in data.items():
            if not isinstance(context, str) or not all(
                isinstance(n, int) and n > 0 for n in counts.values()
            ):
                raise ValueError(f"the counts of {context!r} are no counts")
            outcomes.update(counts)
        for outcome in outcomes - {NOTHING}:
            check(outcome)
        return table
