"""Checks what is required of one sentence, and compiles it.

What passes here can always be built: `arc_eager.permitted` then never runs out of moves, and the
graph-based parser has a tree without forbidden arcs.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy

from .._heads import ROOT_HEAD, find_fault
from .._systems.system import Constraints
from .graph import LONGEST_SENTENCE


class Conflict(Exception):
    """Requirements that no tree meets. The message has a `{}` for each of the words."""

    def __init__(self, message: str, *words: int) -> None:
        super().__init__(message)
        self.message = message
        self.words = words


class NoRoot(Conflict):
    def __init__(self, n: int) -> None:
        super().__init__("no word from {} to {} is left to be the root", 0, n - 1)


@dataclass
class Required:
    """By word number within the sentence. A word that must be the root is its own head."""

    n: int
    heads: dict[int, int] = field(default_factory=dict)
    labels: dict[int, int] = field(default_factory=dict)
    spans: set[tuple[int, int]] = field(default_factory=set)
    projective: bool = True


def check_forest(required: Required) -> None:
    """What any system needs: no cycle, at most one root, and a word that can be the root."""
    roots = [word for word, head in required.heads.items() if head == word]
    if len(roots) > 1:
        raise Conflict("{} and {} must both be the root of one sentence", *roots[:2])
    heads = [required.heads.get(word, word) for word in range(required.n)]
    if fault := find_fault([ROOT_HEAD if head == w else head for w, head in enumerate(heads)]):
        word = fault[0]
        raise Conflict("the required heads make a cycle through {} and {}", word, heads[word])
    for word in roots:
        if word in required.labels:
            raise Conflict("{} must be the root, and must also have another label", word)


def compile_constraints(required: Required) -> Constraints:
    check_forest(required)
    spans, smallest = (_check_projective if required.projective else _check_crossing)(required)
    rules = numpy.array([[-1, -1, w, w, smallest[w]] for w in range(required.n)], numpy.int32)
    for word, head in required.heads.items():
        rules[word, 0] = head
        rules[head, 2] = min(rules[head, 2], word)
        rules[head, 3] = max(rules[head, 3], word)
    for word, label in required.labels.items():
        rules[word, 1] = label
    return Constraints(rules, numpy.array(spans, dtype=numpy.int32))


def _check_crossing(required: Required) -> tuple[list[list[int]], list[int]]:
    """For the graph-based parser, which takes arcs alone."""
    if required.spans:
        message = "the span from {} to {} must be a subtree, which only 'arc_eager' supports"
        raise Conflict(message, *min(required.spans))
    if required.n > LONGEST_SENTENCE:
        raise Conflict(
            f"the sentence from {{}} to {{}} has over {LONGEST_SENTENCE} words, so this system "
            "parses it in pieces, without constraints",
            *(0, required.n - 1),
        )
    if all(w in required.labels or required.heads.get(w, w) != w for w in range(required.n)):
        raise NoRoot(required.n)
    return _nest_spans(required)


def _check_projective(required: Required) -> tuple[list[list[int]], list[int]]:
    """Return what `_nest_spans` does, with the roots that the arcs force on the spans."""
    arcs = [(head, word) for word, head in required.heads.items() if head != word]
    cover = _nest(
        required.n,
        [(min(arc), max(arc)) for arc in arcs],
        share_ends=True,
        conflict="the required arc between {} and {} crosses the one between {} and {}, which "
        "this system cannot build",
    )
    spans, smallest = _nest_spans(required)
    for head, word in arcs:
        above = required.heads.get(head, head)
        if above != head and min(head, word) < above < max(head, word):
            raise Conflict(
                "the required arc from {} to {} passes over {}, the head's own head, which this "
                "system cannot build",
                *(head, word, above),
            )
    for word, head in required.heads.items():
        for inner, outer in ((word, -1),) if head == word else ((word, head), (head, word)):
            number = smallest[inner]
            while number >= 0 and not spans[number][0] <= outer <= spans[number][1]:
                _set_root(spans[number], inner, required.heads, cover)
                number = spans[number][3]
    return spans, smallest


def lacks_root(required: Required) -> bool:
    """Whether every word that could be the root must have another label."""
    if not required.labels or not _is_buildable(replace(required, labels={})):
        return False
    return not any(
        _is_buildable(replace(required, heads={**required.heads, word: word}))
        for word in range(required.n)
        if word not in required.labels and required.heads.get(word, word) == word
    )


def _is_buildable(required: Required) -> bool:
    try:
        compile_constraints(required)
    except Conflict:
        return False
    return True


def _nest(
    n: int, intervals: Iterable[tuple[int, int]], share_ends: bool, conflict: str
) -> list[tuple[int, int] | None]:
    """Check that intervals nest. Return the smallest that holds each word strictly inside."""
    pending = sorted(intervals, key=lambda interval: (-interval[0], interval[1]))
    cover: list[tuple[int, int] | None] = []
    stack: list[tuple[int, int]] = []
    for word in range(n):
        while stack and stack[-1][1] <= word - (not share_ends):
            stack.pop()
        cover.append(stack[-1] if stack else None)
        while pending and pending[-1][0] == word:
            if stack and pending[-1][1] > stack[-1][1]:
                raise Conflict(conflict, *stack[-1], *pending[-1])
            stack.append(pending.pop())
    return cover


def _nest_spans(required: Required) -> tuple[list[list[int]], list[int]]:
    """The Span rows, the sentence first, and the number of each word's smallest span."""
    ordered = sorted({(0, required.n - 1), *required.spans}, key=lambda span: (span[0], -span[1]))
    _nest(
        required.n,
        ordered,
        share_ends=False,
        conflict="the spans from {} to {} and from {} to {} overlap, and neither holds the other",
    )
    spans: list[list[int]] = []
    smallest: list[int] = []
    current = -1
    for word in range(required.n):
        while current >= 0 and spans[current][1] < word:
            current = spans[current][3]
        while len(spans) < len(ordered) and ordered[len(spans)][0] == word:
            spans.append([*ordered[len(spans)], -1, current])
            current = len(spans) - 1
        smallest.append(current)
    return spans, smallest


def _set_root(
    span: list[int], word: int, heads: Mapping[int, int], cover: list[tuple[int, int] | None]
) -> None:
    """A word with a required arc that leaves a span has to be its root."""
    first, last, root, _ = span
    place = "of the span from {} to {}"
    if root not in (-1, word):
        raise Conflict(
            f"{{}} and {{}} would both have to be the root {place}", root, word, first, last
        )
    if heads.get(word, word) != word and first <= heads[word] <= last:
        raise Conflict(
            f"{{}} has a dependent outside, so it must be the root {place}, but its required "
            "head is inside",
            *(word, first, last),
        )
    if (arc := cover[word]) and first <= arc[0] and arc[1] <= last:
        raise Conflict(
            f"{{}} must be the root {place}, but the required arc between {{}} and {{}} passes "
            "over it, which this system cannot build",
            *(word, first, last, *arc),
        )
    span[2] = word
