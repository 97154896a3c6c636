"""Chooses between the lemmas of one form by the words around it, as for `'s` in `she's left`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .._checks import check_strings
from .._errors import HanstholmError

# How many words to each side of a token are read.
BEFORE, AFTER = 2, 4


class Neighbour(NamedTuple):
    lower: str
    upos: str
    xpos: str


_NOBODY = Neighbour("", "", "")
# Adverbs and negations stand between an auxiliary and its verb, and tell little.
_SKIPPED = "ADV", "PART"


def features(before: Sequence[Neighbour], after: Sequence[Neighbour]) -> list[str]:
    """From at most BEFORE words before a token and AFTER words after it, each in text order."""
    last = [_NOBODY, *before][-1]
    last_content = [_NOBODY, *(word for word in before if word.upos not in _SKIPPED)][-1]
    first, second, *_ = *(word for word in after if word.upos not in _SKIPPED), _NOBODY, _NOBODY
    return [
        "bias",
        f"-1 {last.lower}",
        f"-1 content {last_content.lower}",
        f"+1 {first.lower}",
        f"+1 tag {first.xpos}",
        f"+1 +2 tags {first.xpos} {second.xpos}",
        f"+1 tag +2 {first.xpos} {second.lower}",
        f"+1 +2 tag {first.lower} {second.xpos}",
        f"+1 +2 {first.lower} {second.lower}",
    ]


class ContextModel(NamedTuple):
    """A linear classifier: each feature has a weight for each lemma. Ties go to the first.

    If there are `cues`, it is only asked where one of the next words has such an XPOS, and the
    first lemma holds anywhere else.
    """

    lemmas: Sequence[str]
    weights: Mapping[str, Sequence[int]]
    cues: Sequence[str] = ()

    def choose(self, names: Sequence[str]) -> str:
        rows = [self.weights[name] for name in names if name in self.weights]
        scores = [sum(column) for column in zip(*rows)] or [0]
        return self.lemmas[scores.index(max(scores))]

    def to_data(self) -> dict[str, Any]:
        return self._asdict()

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "ContextModel":
        lemmas, weights = check_strings("lemmas", data["lemmas"]), data["weights"]
        rows = weights.values()
        if not lemmas or {*map(len, rows)} - {len(lemmas)} or {*map(type, map(sum, rows))} - {int}:
            raise HanstholmError("its weights for contexts are malformed")
        return cls(lemmas, weights, check_strings("cues", data["cues"]))
