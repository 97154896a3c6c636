"""The sentence boundaries that the lines of a text show: blank lines and the items of lists.

Any other line break is taken for wrapping, and counts as a space.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy
from spacy.attrs import IDX, ORTH
from spacy.tokens import Doc, Token

from .._namespaces.batch import Batch
from .._namespaces.typography import BULLETS

_BREAK = re.compile("\r*\n|[\r\v\x85\u2028]")
_PARAGRAPH_BREAK = re.compile("[\f\u2029]")
_SIGNS = "-*+–—―→✓✔"
_EMOJI = "[\u2600-\u27bf\u2b00-\u2b55\U0001f000-\U0001faff]"
_NAME = r"\d{1,3}(?:\.\d{1,3}){0,4}|[^\W\d_]|[ivx]{2,5}|[IVX]{2,5}"
_MARKER = re.compile(
    rf"""(?: (?P<bullet>[{BULLETS}])
           | (?P<sign>[{_SIGNS}])(?=\s|[^\W\d_])
           | (?P<emoji>{_EMOJI})\ufe0f?(?=\s)
           | (?P<before>[(\[]?)(?P<name>{_NAME})(?P<after>\.\)|[.)\]]|(?<=\.\d))(?=\s)
         ) \s* (?:\[[ xX]\]\s+)? (?=\S)""",
    re.VERBOSE,
)
# A first token that starts with two letters is no marker, unless it is a Roman numeral.
_PLAIN_WORD = re.compile(r"(?![ivxIVX]+\b)[^\W\d_]{2}")
_TOKENS_OF_MARKER = 8
_ROMAN = {
    "x" * tens + ones: 10 * tens + n
    for tens in range(4)
    for n, ones in enumerate(["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"])
}
# How many lines an item can have, for the next marker to count as its sibling.
_REACH_OF_SIGN, _REACH_OF_NUMBER = 6, 40
# No one wraps text more narrowly, so a shorter line was ended on purpose.
_NARROWEST = 40


@dataclass(slots=True)
class _Marker:
    """What looks like the start of a list item. `readings` has a series and a place in it for each
    way to read the marker: `i.` is the ninth letter, or one. A sign has place 0."""

    length: int
    is_bullet: bool
    readings: list[tuple[str, int]]
    has_sibling: bool = False


@dataclass(slots=True)
class _Line:
    """`first` is the line's first word, as a token of the batch. `start` is its offset in the Doc,
    and `length` runs from there to the last word's end."""

    first: int
    start: int
    indent: int
    opens_paragraph: bool
    length: int = 0
    marker: _Marker | None = None


def mark_layout(batch: Batch, is_start: numpy.ndarray, is_open: numpy.ndarray) -> numpy.ndarray:
    """Mark the tokens where the layout starts a sentence, among the open words. Return the words
    that are still undecided: a list's marker stays with its item."""
    if batch.tokens.n_words == len(is_start):
        return is_open
    starts: list[int] = []
    held: list[int] = []
    offsets = batch.column(IDX)
    for number, lines in _read_lines(batch):
        doc, first, end = batch.docs[number], batch.bounds[number], batch.bounds[number + 1]
        _find_markers(batch, doc, first, lines)
        for line, is_item in _find_starts(doc, first, lines):
            starts.append(line.first)
            if is_item and line.marker:
                near = offsets[line.first : min(end, line.first + _TOKENS_OF_MARKER)]
                count = (near <= line.start + line.marker.length).sum()
                held += range(line.first, line.first + count)
    if not starts:
        return is_open
    words = batch.words.searchsorted(starts)
    is_start[batch.words[words[is_open[words]]]] = True
    undecided = is_open.copy()
    undecided[words] = False
    undecided[batch.words.searchsorted([t for t in held if not batch.is_space[t]])] = False
    return undecided


@lru_cache(maxsize=256)
def _measure(gap: str) -> tuple[int, int]:
    """The number of line breaks in some whitespace, and the indentation after the last."""
    *ended, rest = _BREAK.split(_PARAGRAPH_BREAK.sub("\n\n", gap))
    return len(ended), len(rest.expandtabs())


def _read_lines(batch: Batch) -> Iterator[tuple[int, list[_Line]]]:
    """The Docs that have words on several lines, by number, with those lines."""
    spaces = batch.is_space.nonzero()[0]
    texts = [batch[form] for form in batch.column(ORTH)[spaces].tolist()]
    offsets, bounds = batch.column(IDX), batch.bounds
    cuts = spaces.searchsorted(bounds).tolist()
    tokens = spaces.tolist()
    for number in numpy.diff(cuts).nonzero()[0].tolist():
        first, end, last = bounds[number], bounds[number + 1], cuts[number + 1] - 1
        lines = [_Line(first, 0, 0, True)]
        gap_start = cuts[number]
        for i in range(cuts[number], last + 1):
            after = tokens[i] + 1
            if after == end or (i < last and tokens[i + 1] == after):
                continue
            n_breaks, indent = _measure("".join(texts[gap_start : i + 1]))
            if tokens[gap_start] == first:
                lines = [_Line(after, offsets.item(after), indent, True)]
            elif n_breaks:
                lines[-1].length = offsets.item(tokens[gap_start]) - lines[-1].start
                lines.append(_Line(after, offsets.item(after), indent, n_breaks > 1))
            gap_start = i + 1
        if len(lines) > 1:
            lines[-1].length = offsets.item(end - 1) - lines[-1].start
            yield number, lines


def _find_markers(batch: Batch, doc: Doc, first: int, lines: list[_Line]) -> None:
    """Give the lines their markers, and say which of those continue or begin a series."""
    forms = batch.column(ORTH)
    latest: dict[tuple[str, int], tuple[int, _Marker]] = {}
    for number, line in enumerate(lines):
        if _PLAIN_WORD.match(batch[forms.item(line.first)]):
            continue
        text = doc[line.first - first : line.first - first + _TOKENS_OF_MARKER].text
        marker = line.marker = _read_marker(_BREAK.split(text, 1)[0])
        if marker is None:
            continue
        for series, place in marker.readings:
            # Markdown lets every item be number 1.
            before = latest.get((series, place - 1 if place > 1 else place))
            reach = _REACH_OF_NUMBER if place > 1 else _REACH_OF_SIGN
            if before and number - before[0] <= reach:
                marker.has_sibling = before[1].has_sibling = True
            latest[series, place] = number, marker


def _read_marker(text: str) -> _Marker | None:
    match = _MARKER.match(text)
    if match is None:
        return None
    name, style = match["name"], f"{match['before']} {match['after']}"
    if name is None:
        return _Marker(match.end(), bool(match["bullet"]), [(match["sign"] or "emoji", 0)])
    if name[0].isdigit():
        section, _, place = name.rpartition(".")
        return _Marker(match.end(), False, [(f"{style} {section}", int(place))])
    readings = []
    # Letters count from far beyond 1, so that an initial is never taken for a first item.
    if len(name) == 1:
        readings.append((f"{style} letter", ord(name)))
    if name.lower() in _ROMAN:
        readings.append((f"{style} roman {name.isupper()}", _ROMAN[name.lower()]))
    return _Marker(match.end(), False, readings)


def _find_starts(doc: Doc, first: int, lines: list[_Line]) -> Iterator[tuple[_Line, bool]]:
    """The lines that start a sentence, and whether each is a list item."""
    width = max(_NARROWEST, *(line.indent + line.length for line in lines))
    item: _Line | None = None
    for before, line in zip([lines[0], *lines], lines):
        if line.opens_paragraph:
            item = line if line.marker else None
            yield line, item is not None
        elif line.marker and (
            (item is before and line.indent > before.indent)
            or _is_item(line.marker, _word_before(doc, line.first - first))
        ):
            item = line
            yield line, True
        elif item is not None and line.indent <= item.indent:
            room = width - before.indent - before.length
            if _ends_list(doc, line.first - first, room):
                item = None
                yield line, False


def _word_before(doc: Doc, token: int) -> Token:
    return next(doc[i] for i in range(token - 1, -1, -1) if not doc[i].is_space)


def _is_item(marker: _Marker, before: Token) -> bool:
    """Wrapping can put a dash or a number at the start of a line, so one alone is no proof."""
    if marker.is_bullet or marker.has_sibling or before.text.endswith((":", "：")):
        return True
    return before.text in (".", "!", "?") and any(place == 0 for _, place in marker.readings)


def _ends_list(doc: Doc, token: int, room: int) -> bool:
    """A capitalised word that would have fitted on the item's line was not wrapped from it."""
    word = doc[token].text
    if not word[0].isupper() or len(word) >= room:
        return False
    before = _word_before(doc, token)
    return not (before.is_stop or before.text in (",", "-", "&"))
