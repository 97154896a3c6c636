"""What can begin a line: a list's marker, a speaker's or a field's label, or a sign of Markdown."""

import re
from dataclasses import dataclass, field
from enum import Enum, auto

from ..._typography.marks import BULLETS, EXCLAMATIONS, SCRIPT_STOPS
from .lines import Line


class Role(Enum):
    BULLET = auto()
    ITEM = auto()  # A number, letter or sign, which may also be part of a wrapped sentence.
    LABEL = auto()
    HEADING = auto()
    BOLD = auto()  # The whole line is.
    RULE = auto()  # Also a heading's underline, and the fence of a block of code.
    QUOTE = auto()  # A `>` and no other marker.


@dataclass(slots=True)
class Marker:
    """`length` reaches to the text after the marker. `readings` has a series and a place in it for
    each way to read the marker: `i.` is the ninth letter, or one. A sign has place 0."""

    role: Role
    length: int
    readings: list[tuple[str, int]] = field(default_factory=list)
    has_sibling: bool = False
    needs_sibling: bool = False


_SIGNS = "-*+–—―→✓✔|"
_EMOJI = "[\u2600-\u27bf\u2b00-\u2b55\U0001f000-\U0001faff]"
_NAME = r"\d{1,3}(?:\.\d{1,3}){0,4}|[^\W\d_]|[ivx]{2,5}|[IVX]{2,5}"
_ITEM = re.compile(
    rf"""(?: (?P<bullet>[{BULLETS}])
           | (?P<sign>[{_SIGNS}])(?=\s|[^\W\d_]|(?<=\|))
           | (?P<emoji>{_EMOJI})\ufe0f?(?=\s)
           | (?P<before>[(\[]?)(?P<name>{_NAME})(?P<after>\.\)|[.)\]]|(?<=\.\d))(?=\s)
         ) \s* (?:\[[ xX]\]\s+)? (?=\S)""",
    re.VERBOSE,
)
_TIME = r"[(\[]? \d{1,2} (?::\d\d){1,2} (?:\s?[AaPp][Mm])? [)\]]?"
_LABEL = re.compile(
    rf"""(?:{_TIME}\s)? [*_]{{0,3}}
         (?P<name> [^\W\d_] [\w.'’/&-]* (?:\s[\w.'’/&#-]+){{0,6}} )
         (?:\s(?:\([^()]{{1,24}}\)|{_TIME}))? [*_]{{0,3}} : [*_]{{0,3}} (?:\s+|$)""",
    re.VERBOSE,
)
_QUOTE = re.compile(r"(?:>\s*)+")
_HEADING = re.compile(r"#{1,6}\s+(?:(?:\w+\s)?(?:[\d.]*\d|[A-Z]|[IVX]+)[.):]\s+)?(?=\S)")
_BOLD = re.compile(rf"(\*\*|__)[^*_.{SCRIPT_STOPS}{EXCLAMATIONS}]+\1")
_RULE = re.compile(r"([-=_*])(?:\s?\1){2,}|(?:```|~~~)\w*")
_ROMAN = {
    "x" * tens + ones: 10 * tens + n
    for tens in range(4)
    for n, ones in enumerate(["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"])
}
# How many lines an item can have, for the next marker to count as its sibling.
_REACH_OF_SIGN, _REACH_OF_NUMBER = 6, 40
# A longer label counts only beside another.
_WORDS_OF_LABEL = 4
# Wrapped prose can have a few words and a colon at the start of any line.
LOWER_LABEL = "lower-case label"


def find_markers(lines: list[Line]) -> dict[Line, Marker]:
    """The lines that have a marker, which knows whether it continues or begins a series."""
    markers = {}
    latest: dict[tuple[str, int], tuple[int, Marker]] = {}
    for number, line in enumerate(lines):
        if not line.head or (marker := _read_marker(line.head)) is None:
            continue
        markers[line] = marker
        for series, place in marker.readings:
            # Markdown lets every item be number 1.
            before = latest.get((series, place - 1 if place > 1 else place))
            reach = 1 if series == LOWER_LABEL else _REACH_OF_SIGN
            if before and number - before[0] <= (_REACH_OF_NUMBER if place > 1 else reach):
                marker.has_sibling = before[1].has_sibling = True
            latest[series, place] = number, marker
    return {line: m for line, m in markers.items() if m.has_sibling or not m.needs_sibling}


def _read_marker(text: str) -> Marker | None:
    quote = _QUOTE.match(text)
    start = quote.end() if quote else 0
    if _RULE.fullmatch(text, start) or start == len(text):
        return Marker(Role.RULE, len(text))
    if match := _HEADING.match(text, start):
        return Marker(Role.HEADING, match.end())
    if match := _LABEL.match(text, start):
        return _read_label(match)
    if _BOLD.fullmatch(text, start):
        return Marker(Role.BOLD, start)
    if match := _ITEM.match(text, start):
        return _read_item(match)
    return Marker(Role.QUOTE, start) if quote else None


def _read_label(match: re.Match[str]) -> Marker:
    series = LOWER_LABEL if match["name"][0].islower() else "label"
    is_long = match["name"].count(" ") >= _WORDS_OF_LABEL
    return Marker(Role.LABEL, match.end(), [(series, 0)], needs_sibling=is_long)


def _read_item(match: re.Match[str]) -> Marker:
    name, style = match["name"], f"{match['before']} {match['after']}"
    if name is None:
        role = Role.BULLET if match["bullet"] else Role.ITEM
        return Marker(role, match.end(), [(match["sign"] or "emoji", 0)])
    if name[0].isdecimal():
        section, _, place = name.rpartition(".")
        return Marker(Role.ITEM, match.end(), [(f"{style} {section}", int(place))])
    readings = []
    # Letters count from far beyond 1, so that an initial is never taken for a first item.
    if len(name) == 1:
        readings.append((f"{style} letter", ord(name)))
    if name.lower() in _ROMAN:
        readings.append((f"{style} roman {name.isupper()}", _ROMAN[name.lower()]))
    return Marker(Role.ITEM, match.end(), readings)
