"""The sentence boundaries that the lines of a text show: blank lines, lists, labels and headings.

Any other line break is taken for wrapping, and counts as a space.
"""

import re
from dataclasses import dataclass, field

import numpy
from spacy.attrs import IDX

from ..._namespaces.batch import Batch
from ..._namespaces.word_types import vocab_of
from ..._typography.forms import form_kind
from ..._typography.marks import COLONS, FINAL_TOKENS, SCRIPT_FINALS
from .endings import ENDING
from .line_markers import LOWER_LABEL, Marker, Role, find_markers
from .lines import Line, find_lines, text_between

# No one wraps text more narrowly, so a shorter line was ended on purpose.
_NARROWEST = 40
_TOKENS_OF_ENDING = 8
_TOKENS_OF_HEADING = 24
_CODE_INDENT = 4
_OPEN_END = re.compile(r"(?:[^\W_]|[,;%&)\]\"”’'–—-])$")
_INNER_STOP = re.compile(rf"[.!?]\s|[{SCRIPT_FINALS}]\s?\w")
_ABBREVIATIONS = "leading.", "numbered.", "trailing.", "initials."
_STOPS = FINAL_TOKENS - {"...", "…"}
_WHOLE_LINES = Role.HEADING, Role.RULE


@dataclass(slots=True)
class Layout:
    """Tokens of the batch. `doubts` are the lines after a blank line or a page break that may have
    fallen inside a sentence."""

    starts: list[int] = field(default_factory=list)
    held: list[int] = field(default_factory=list)
    doubts: list[Line] = field(default_factory=list)

    def apply(self, batch: Batch, is_start: numpy.ndarray, is_open: numpy.ndarray) -> numpy.ndarray:
        """Mark the starts, among the open words, and return the words that are still undecided."""
        if not self.starts and not self.held:
            return is_open
        undecided = is_open.copy()
        words = batch.words.searchsorted(self.starts)
        is_start[batch.words[words[is_open[words]]]] = True
        undecided[words] = False
        held = numpy.array(self.held, dtype=int)
        undecided[batch.words.searchsorted(held[~batch.is_space[held]])] = False
        return undecided


def mark_layout(batch: Batch, is_start: numpy.ndarray, is_open: numpy.ndarray) -> None:
    """Mark the tokens where the lines leave no doubt that a sentence starts, among the open words.
    This is for the components that read across any other boundary."""
    if batch.tokens.n_words < len(is_start):
        Layout(read_layout(batch, with_single=False).starts).apply(batch, is_start, is_open)


def read_layout(batch: Batch, with_single: bool = True) -> Layout:
    """A Doc of one line has no boundary here, but it may have a marker to hold."""
    layout = Layout()
    for lines in find_lines(batch, with_single):
        _Page(batch, lines, layout).read()
    return layout


class _Page:
    """Reads the lines of one Doc into a Layout."""

    def __init__(self, batch: Batch, lines: list[Line], layout: Layout) -> None:
        self.batch, self.lines, self.layout = batch, lines, layout
        self.markers = find_markers(lines)
        self.width = 0

    def read(self) -> None:
        # The marked line that began the item, the quotation or the labelled text being read.
        item: Line | None = None
        for before, line in zip([None, *self.lines], self.lines):
            marker = self.markers.get(line)
            if before is None:
                is_start = True
            elif line.opens_paragraph and marker is None and self._may_go_on(before, line):
                self.layout.doubts.append(line)
                item = None
                continue
            elif line.opens_paragraph:
                is_start = True
            elif marker is None and item is None:
                continue
            else:
                is_start = self._starts(before, line, item)
            if is_start:
                item = line if marker else None
                if before is not None:
                    self.layout.starts.append(line.first)
            if marker and (is_start or marker.role in (Role.QUOTE, Role.RULE)):
                self._hold(line, marker)
                item = line if marker.role is Role.RULE else item

    def _role(self, line: Line) -> Role | None:
        return self.markers[line].role if line in self.markers else None

    def _hold(self, line: Line, marker: Marker) -> None:
        """A marker stays with the word after it, and a heading is one sentence."""
        end = min(line.end, line.first + _TOKENS_OF_HEADING)
        if marker.role is not Role.HEADING or _INNER_STOP.search(line.head, marker.length):
            offsets = self.batch.column(IDX)[line.first : end].tolist()
            end = line.first + sum(offset <= line.start + marker.length for offset in offsets)
        self.layout.held += range(line.first, end)

    def _may_go_on(self, before: Line, line: Line) -> bool:
        """Text from a PDF has page breaks and blank lines anywhere."""
        if not self._first_word(line)[0].islower() and "\f" not in line.gap:
            word = self._last_word(before)
            if not (word.islower() and self._is_stop_word(before)):
                return False
        if "\u2029" in line.gap or self._role(before) in (*_WHOLE_LINES, Role.BOLD):
            return False
        if "\f" not in line.gap and line.indent >= before.indent + _CODE_INDENT:
            return False
        if "\f" in line.gap and self._first_word(line)[0].islower():
            # Then a full stop is that of an abbreviation, if it can be.
            last = self._last_text(before, 2).split()[-1]
            if last.endswith(":") or form_kind(last, self.batch.columns.writing) in _ABBREVIATIONS:
                return True
        return bool(_OPEN_END.search(self._last_word(before))) and not self._has_ending(before)

    def _starts(self, before: Line, line: Line, item: Line | None) -> bool:
        """After one line break, where the line has a marker or follows an item."""
        marker, above = self.markers.get(line), self._role(before)
        if marker and marker.role is Role.RULE:
            return line.head.startswith(("```", "~~~")) and self._last_word(before).endswith(":")
        if above in _WHOLE_LINES:
            return True
        if above is Role.BOLD and item is before and not self._first_word(line)[0].islower():
            return True
        if marker and self._is_marked(before, line, marker, item):
            return True
        return item is not None and line.indent <= item.indent and self._ends_item(before, line)

    def _is_marked(self, before: Line, line: Line, marker: Marker, item: Line | None) -> bool:
        """Wrapping can put a dash, a number or a colon near the start of a line, so one alone is
        no proof."""
        if marker.role in (Role.BULLET, Role.HEADING):
            return True
        follows_colon = self._last_word(before).endswith(tuple(COLONS))
        if marker.role is Role.QUOTE:
            initial = line.head[marker.length]
            if not before.head.startswith(">") and (follows_colon or initial.isupper()):
                return True
            return not initial.islower() and self._has_ending(before)
        if marker.role is Role.BOLD:
            return self._has_ending(before) or self._role(before) is not None
        if marker.role is Role.LABEL:
            is_lower = marker.readings[0][0] == LOWER_LABEL
            if marker.has_sibling and (self._role(before) is Role.LABEL or item is not None):
                return True
            if is_lower and not marker.has_sibling:
                return False
            return follows_colon or self._has_ending(before) or self._was_ended(before, line)
        if marker.has_sibling or follows_colon or (item is before and line.indent > before.indent):
            return True
        is_sign = any(place == 0 for _, place in marker.readings)
        return is_sign and self._last_word(before) in _STOPS

    def _ends_item(self, before: Line, line: Line) -> bool:
        if self._role(before) is Role.LABEL and self.markers[before].length >= before.length:
            return False  # The line has what belongs to the label.
        return self._first_word(line)[0].isupper() and self._was_ended(before, line)

    def _was_ended(self, before: Line, line: Line) -> bool:
        """A word that would have fitted on the line before was not wrapped from it."""
        self.width = self.width or max(_NARROWEST, *(x.indent + x.length for x in self.lines))
        if len(self._first_word(line)) >= self.width - before.indent - before.length:
            return False
        return not (self._is_stop_word(before) or self._last_word(before) in (",", "-", "&"))

    def _first_word(self, line: Line) -> str:
        return self.batch[self.batch.array.item(line.first, 0)]

    def _last_word(self, line: Line) -> str:
        return self.batch[self.batch.array.item(line.end - 1, 0)]

    def _is_stop_word(self, line: Line) -> bool:
        """Whether its last word is one."""
        form = self.batch.array.item(line.end - 1, 0)
        return vocab_of(self.batch.vocabs, form)[form].is_stop

    def _has_ending(self, line: Line) -> bool:
        return bool(ENDING.search(self._last_text(line, _TOKENS_OF_ENDING)))

    def _last_text(self, line: Line, n_tokens: int) -> str:
        return text_between(self.batch, max(line.first, line.end - n_tokens), line.end)
