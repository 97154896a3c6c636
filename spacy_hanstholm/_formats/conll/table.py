"""From the lines of a table to its cells, however a spreadsheet or an editor saved it."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..._rows.columns import (
    CONLLU,
    DEPREL,
    FORM,
    HEAD,
    ID,
    LEMMA,
    XPOS,
    ColumnLayout,
    declared_layout,
    header_layout,
)

DELIMITERS = "\t", ";", ","
TITLE_LINES = 20
"""A treebank's first word is among so many lines of its file, comments aside."""
# A data frame writes 2.0 in a column of numbers that has gaps.
HEAD_VALUE = re.compile(r"_?|(-?[0-9]{1,9})(?:[.,]0+)?")

_ID_VALUE = re.compile(r"[0-9]{1,9}(?:[-.,_][0-9]+)?")
# Wide gaps are tried first, so that a form can have a space in a table aligned with spaces.
_GAPS = re.compile(r"[ \t]{2,}|\t"), re.compile(r"[ \t]+")
NEEDS_QUOTES = re.compile('[",; ]')
_SPACE_TOKEN = re.compile(r"([0-9]+)\t\s*\t(SPACE(?:\t[^\t]*){6})")


@dataclass
class ConllTable:
    """How a file writes its rows. Some of that is learned from the rows as they come."""

    delimiter: str = "\t"
    layout: ColumnLayout = CONLLU
    start: int = 0
    """The number of the line of the header, or else of the first row."""
    first_row: int = 0
    """The number of the line of the first row. Titles come before it."""
    is_evident: bool = False
    """Whether the rows are more like a treebank's than other data could be by chance."""
    is_quoted: bool | None = None
    """Whether quotes are CSV's rather than words, once a line has shown it."""

    @property
    def is_plain(self) -> bool:
        """Whether rows are as CoNLL-U has them."""
        return self.delimiter == "\t" and self.layout.roles == CONLLU.names

    def is_blank(self, line: str) -> bool:
        """Also true of a spreadsheet's empty row, and of the fence around code in Markdown."""
        content = line.replace('""', "").replace(self.delimiter, "").strip()
        return not content or (content.startswith("```") and self.delimiter not in line.strip())

    def comment(self, line: str) -> str | None:
        """The comment that a line holds, if it is one."""
        content = line.lstrip(" \t" + self.delimiter)
        if not content.startswith(("#", '"#')):
            return None
        if self.layout.places[ID] != [0] and (row := self.row(line)) and self.is_word(row):
            # The word is "#", if more than the number of spaces in a comment says so.
            has_head = self.layout.cell(row, HEAD).isdigit()
            if has_head or not content.startswith("# "):
                return None
        if content[0] == '"' and (cells := read_csv(content, self.delimiter)):
            self.is_quoted = True
            content = self.delimiter.join(filter(None, cells))
        elif content.endswith(self.delimiter * 2):
            content = content.rstrip(self.delimiter)
        return content.rstrip(" \t") if content[0] == "#" else None

    def header(self, line: str) -> ColumnLayout | None:
        """The columns that a line names, if it is a header."""
        return next(filter(None, map(header_layout, self._splits(line))), None)

    def names_in(self, comment: str) -> ColumnLayout | None:
        """The columns that a comment declares, or names as a header would."""
        if "=" in comment:
            return declared_layout(comment)
        return self.header(comment[1:].lstrip(" ")) if "FORM" in comment.upper() else None

    def row(self, line: str, text: str = "") -> list[str] | None:
        """A line's cells, or None if it has not the layout's number of them.

        `text` is the sentence's `# text`, which tells whether quotes are part of a word.
        """
        if self.is_plain and (match := _SPACE_TOKEN.fullmatch(line)):
            return [match[1], " ", " ", *match[2].split("\t")]
        for attempt, cells in enumerate(self._splits(line, text)):
            row = self.layout.fit(cells)
            # Spaces also occur within cells, so a row that they separate must show more.
            if row is not None and (attempt == 0 or self.is_word(row)):
                return row
        return None

    def is_word(self, row: list[str]) -> bool:
        """Whether the cells of a row are of the right kinds for its layout."""
        layout = self.layout
        head = layout.cell(row, HEAD)
        if layout.has(ID):
            if not _ID_VALUE.fullmatch(layout.cell(row, ID)):
                return False
        elif layout.has(HEAD) and not head:
            return False
        has_label = not layout.cell(row, DEPREL)[:1].isdigit()
        return bool(layout.cell(row, FORM) and HEAD_VALUE.fullmatch(head) and has_label)

    def filled_cells(self, line: str) -> list[str]:
        """The cells that are not empty, by the first way of splitting that finds several."""
        for cells in self._splits(line):
            if len(filled := [cell for cell in cells if cell]) > 1:
                break
        return filled

    def _splits(self, line: str, text: str = "") -> Iterator[list[str]]:
        yield self._cells(line, text)
        if self.delimiter == "\t":
            for gap in _GAPS:
                yield self._cells(gap.sub("\t", line.strip(" \t")), text)

    def _cells(self, line: str, text: str) -> list[str]:
        cells = line.split(self.delimiter)
        if '"' in line:
            cells = self._unquote(line, cells, text)
        if cells[FORM : FORM + 1] == ["\t"] and self.layout.roles == CONLLU.names:
            # A spreadsheet opens the form " and its lemma " as one cell with a tab in it.
            cells[FORM : FORM + 1] = '"', '"'
        # A form of spaces alone is a token, as spaCy has them.
        forms = self.layout.places[FORM] if self.layout.has(ID) else ()
        return [
            cell if i in forms and cell.isspace() else cell.strip(" ")
            for i, cell in enumerate(cells)
        ]

    def _unquote(self, line: str, cells: list[str], text: str) -> list[str]:
        """Read a line as CSV, unless its quotes are more likely to be words, as in CoNLL-U."""
        unquoted = read_csv(line.strip(" "), self.delimiter)
        is_all_quoted = self.is_quoted and line[0] == '"'
        has_bare_quote = '"' in cells and not (
            unquoted and (self.delimiter != "\t" or is_all_quoted)
        )
        if has_bare_quote and not self.is_quoted:
            self.is_quoted = False
        if not unquoted or has_bare_quote:
            return cells
        if self.delimiter != "\t":
            return unquoted
        if len(unquoted) != len(cells):  # A word can open a quote that a later cell closes.
            return cells if (row := self.layout.fit(cells)) and self.is_word(row) else unquoted
        if self.is_quoted:
            return unquoted
        changed = [i for i, cell in enumerate(cells) if cell.strip(" ") != unquoted[i].strip(" ")]
        free_text = [place for c in (FORM, LEMMA, XPOS) for place in self.layout.places[c]]
        if any(i not in free_text and unquoted[i] for i in changed):
            self.is_quoted = True
            return unquoted
        if self.is_quoted is None and not any(cells[i] in text for i in changed):
            return unquoted if all(NEEDS_QUOTES.search(unquoted[i]) for i in changed) else cells
        return cells


def read_csv(line: str, delimiter: str) -> list[str] | None:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return None
