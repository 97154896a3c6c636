"""Reads from a regular expression which characters a text needs, for it to match at all.

Every way to match `[.,!]$|'s$|(?<=[0-9])km$` needs a mark, an apostrophe or a digit. Those are its
*triggers*: a plain word has none, and need not be searched. A trigger's *lead* is how far before it
the match can start.

Whatever is not understood here gives no trigger, which costs time and never a match.
"""

import re
import sys
from bisect import bisect_left, bisect_right
from functools import lru_cache
from importlib import import_module
from typing import Any, NamedTuple

import numpy

# Python has no public parser of regular expressions.
_PARSER = "re._parser" if sys.version_info >= (3, 11) else "sre_parse"
# Characters from here on share the last place in a table.
_LAST = 0x10000
_ANY_LEAD = 254
# Stands for running text, where there is a choice of triggers: the fewer of these, the better.
_TYPICAL = sorted(
    map(ord, "etaoinshrdlucmfwypvbgkqjxz" * 9 + "éаеоαεاיकი本ETAISUCR" * 3 + "0129.,")
)


class _Trigger(NamedTuple):
    first: int
    last: int
    lead: int


@lru_cache(maxsize=32)
def trigger_table(regex: re.Pattern[str]) -> bytes | None:
    """For each code point: 0 if it is no trigger, 255 for any lead, and else its lead plus 1.
    None if the expression can match without any, or cannot be analysed."""
    try:
        tree = import_module(_PARSER).parse(regex.pattern, regex.flags)
        triggers = _of_sequence(tree, 0, tree.state.flags)
    except Exception:  # A private module may change in any way, and deep nesting overflows.
        return None
    if triggers is None:
        return None
    table = numpy.zeros(_LAST + 1, numpy.uint8)
    for first, last, lead in sorted(set(triggers), key=lambda trigger: trigger.lead):
        table[min(first, _LAST) : last + 1] = min(lead, _ANY_LEAD) + 1
    return table.tobytes()


def _of_sequence(sequence: Any, lead: int, flags: int) -> list[_Trigger] | None:
    """All its items must match, so the triggers of any one will do."""
    choices = []
    for item in sequence:
        if (triggers := _of_item(item[0].name, item[1], lead, flags)) is not None:
            choices.append(triggers)
        lead += type(sequence)(sequence.state, [item]).getwidth()[1]
    return min(choices, key=_frequency, default=None)


def _of_item(kind: str, value: Any, lead: int, flags: int) -> list[_Trigger] | None:
    match kind:
        case "LITERAL":
            return _of_ranges([(value, value)], lead, flags)
        case "IN":
            return _of_ranges([_range(kind.name, member) for kind, member in value], lead, flags)
        case "BRANCH":
            triggers = []
            for branch in value[1]:
                if (more := _of_sequence(branch, lead, flags)) is None:
                    return None
                triggers += more
            return triggers
        case "SUBPATTERN":
            return _of_sequence(value[3], lead, flags | value[1])
        case "MAX_REPEAT" | "MIN_REPEAT" if value[0] > 0:
            return _of_sequence(value[2], lead, flags)
        case "ASSERT":  # What a lookbehind sees comes earlier still, so the lead is generous.
            return _of_sequence(value[1], lead, flags)
    return None


def _range(kind: str, value: Any) -> tuple[int, int] | None:
    return (value, value) if kind == "LITERAL" else value if kind == "RANGE" else None


def _of_ranges(
    ranges: list[tuple[int, int] | None], lead: int, flags: int
) -> list[_Trigger] | None:
    triggers = [_Trigger(*bounds, lead) for bounds in ranges if bounds]
    if len(triggers) < len(ranges):
        return None
    codes = (code for first, last, _ in triggers for code in range(first, last + 1))
    if flags & re.IGNORECASE and any(c.lower() != c.upper() for c in map(chr, codes)):
        return None
    return triggers


def _frequency(triggers: list[_Trigger]) -> int:
    return sum(bisect_right(_TYPICAL, c.last) - bisect_left(_TYPICAL, c.first) for c in triggers)
