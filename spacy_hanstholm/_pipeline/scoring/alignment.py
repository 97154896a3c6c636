"""Pairs the words of two analyses of one text, which may cut it differently.

The pairing is that of Zeman et al. (2018), "CoNLL 2018 Shared Task: Multilingual Parsing from Raw
Text to Universal Dependencies".
"""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy

Span = tuple[int, int]
UNALIGNED = -1


@dataclass
class Words:
    """One analysis of a text, with one value for each word."""

    spans: Sequence[Span]
    """Where it lies in the text without whitespace. A multiword token's words share its span."""
    heads: numpy.ndarray
    """The head's index. A negative value, such as ROOT_HEAD, is the same thing on both sides."""
    labels: Sequence[str]
    forms: Sequence[str] = ()
    """Needed only if either side has multiword tokens."""
    in_multiword: frozenset[int] = frozenset()


def characters(form: str) -> str:
    """Without what cleaning a text may change: whitespace, invisible codes, and composition."""
    form = "".join(form.split())
    if not form.isprintable():
        form = "".join(filter(str.isprintable, form))
    return unicodedata.normalize("NFD", form.replace("\u2426", "").replace("\ufffd", ""))


def align(gold: Words, system: Words) -> numpy.ndarray:
    """For each system word, its gold word or UNALIGNED."""
    if gold.spans == system.spans and not gold.in_multiword and not system.in_multiword:
        return numpy.arange(len(gold.spans))
    aligned = numpy.full(len(system.spans), UNALIGNED)
    g = s = 0
    while g < len(gold.spans) and s < len(system.spans):
        if g in gold.in_multiword or s in system.in_multiword:
            golds, systems = _stretch(gold, system, g, s)
            forms = [gold.forms[i] for i in golds], [system.forms[i] for i in systems]
            for one, other in _common_subsequence(*forms):
                aligned[systems[other]] = golds[one]
            g, s = golds.stop, systems.stop
        elif gold.spans[g] == system.spans[s]:
            aligned[s] = g
            g, s = g + 1, s + 1
        elif gold.spans[g][0] <= system.spans[s][0]:
            g += 1
        else:
            s += 1
    return aligned


def _stretch(gold: Words, system: Words, g: int, s: int) -> tuple[range, range]:
    """The words of both sides that lie under a chain of overlapping multiword tokens."""
    sides, places = (gold, system), [g, s]
    opener, other = (0, 1) if g in gold.in_multiword else (1, 0)
    start, end = sides[opener].spans[places[opener]]
    if (
        places[other] not in sides[other].in_multiword
        and sides[other].spans[places[other]][0] < start
    ):
        places[other] += 1
    firsts = list(places)

    def is_inside(side: Words, i: int) -> bool:
        if i == len(side.spans):
            return False
        return side.spans[i][0] < end if i in side.in_multiword else side.spans[i][1] <= end

    # The first step is always taken, so that a token without characters cannot stall the search.
    while places == [g, s] or any(map(is_inside, sides, places)):
        left = [k for k in (0, 1) if places[k] < len(sides[k].spans)]
        k = min(left, key=lambda k: sides[k].spans[places[k]][0])
        if places[k] in sides[k].in_multiword:
            end = max(end, sides[k].spans[places[k]][1])
        places[k] += 1
    return range(firsts[0], places[0]), range(firsts[1], places[1])


def _common_subsequence(gold: list[str], system: list[str]) -> Iterator[tuple[int, int]]:
    """A longest one, in any case. Of several, the one that passes over gold words first."""
    gold, system = ([characters(form).lower() for form in forms] for forms in (gold, system))
    longest = [[0] * (len(system) + 1) for _ in range(len(gold) + 1)]
    for g in reversed(range(len(gold))):
        for s in reversed(range(len(system))):
            if gold[g] == system[s]:
                longest[g][s] = longest[g + 1][s + 1] + 1
            else:
                longest[g][s] = max(longest[g + 1][s], longest[g][s + 1])
    g = s = 0
    while g < len(gold) and s < len(system):
        if gold[g] == system[s]:
            yield g, s
            g, s = g + 1, s + 1
        elif longest[g][s] == longest[g + 1][s]:
            g += 1
        else:
            s += 1
