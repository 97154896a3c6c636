"""Which row of a table is its header, and what separates its cells."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from ..conll.table import DELIMITERS, TITLE_LINES
from ..files.input_file import InputFile
from ..files.lines import NumberedLine, numbered_lines
from .csv import ONE_COLUMN, Header, Rows
from .record import find_field

_IDENTIFIER = re.compile(r"(?:[^\W\d][\w.:-]{0,60}(?<![.:]))?")
_NO_NAME = re.compile(r"\d|.*:$")
_NO_ROW = re.compile(r'[\s,;|"]*(?:sep=.?\s*)?')  # Excel's note of the separator is none.
_JSON_OR_MARKDOWN = re.compile(r'[\[{]\s*[\[{"]|\|.*\|\s*$')
_LONGEST_NAME = 6  # In words, where only the content says that a file is a table.
_SAMPLE_ROWS, _SAMPLE_LENGTH, _LONGEST_HEADER = 200, 60_000, 1_000_000


def find_header(file: InputFile, text_key: str | None, is_named: bool) -> Header | None:
    """The first row of names that the rows below it fit. `is_named`: the file is called a table."""
    opening = [file.opening(_LONGEST_HEADER if is_named else _SAMPLE_LENGTH)]
    lines = list(islice(numbered_lines(opening, "", truncate=True, keep_ends=True), _SAMPLE_ROWS))
    top = [line for line in lines if not _NO_ROW.fullmatch(line[1])][:TITLE_LINES]
    found = [
        header
        for number, line in top
        if text_key or not _JSON_OR_MARKDOWN.match(line)
        for header in _readings(lines[number - 1 :], text_key or "text")
        if len(header.cells) > 1 or is_named or text_key
    ]
    found.sort(key=lambda header: (header.line, not header.has_text, -len(header.cells)))
    sound = (h for h in found if (h.has_text or h.is_plain) and _fits(h, file, h.line == top[0]))
    if first := next(sound, None):
        # Notes such as "Source,web" look like a table, but an empty row sets them apart. A row
        # that groups the columns has gaps.
        starts = {number + 1 for number, line in lines if _NO_ROW.fullmatch(line)}
        starts |= {first.last_line + 1} if "" in first.cells[1:] else set()
        later = {h.line[0] for h in found if h.has_text and h.is_plain} & starts
        if first.has_text or not later:
            return first
        return next((h for h in sound if h.has_text and h.line[0] in later), first)
    if is_named and top:
        found.append(Header(ONE_COLUMN, [top[0][1].strip(' "\r\n')], top[0], top[0][0], False))
    return next((header for header in found if header.has_text or header.line == top[0]), None)


def _readings(lines: list[NumberedLine], wanted: str) -> Iterator[Header]:
    """The first line as a row of several cells, or as one cell that names the text."""
    number, line = lines[0]
    if find_field([only := line.lstrip(' "').rstrip(' \t,;"\r\n')], wanted):
        delimiter = next((d for d in DELIMITERS if d in line), ONE_COLUMN)
        yield Header(delimiter, [only], lines[0], number, has_text=True, is_plain=True)
    for delimiter in (d for d in (*DELIMITERS, "|") if d in line):
        first, *rest = line.rstrip("\r\n").split(delimiter)
        texts = (text for _, text in lines)
        rows = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            cells, end = [cell.strip() for cell in next(rows)], number + rows.line_num - 1
        except csv.Error:
            cells, end = [cell.strip() for cell in (first, *rest)], number
        header = Header(delimiter, cells, lines[0], end, find_field(cells, wanted) is not None)
        header.is_padded = all(cell[0] == " " for cell in rest if cell) and not first.count('"') % 2
        header.is_plain = not (header.is_padded or any(map(_NO_NAME.match, cells)))
        if any(cells[1:]):
            yield header


def _fits(header: Header, file: InputFile, is_first: bool) -> bool:
    """Also notes in the header what its first rows show."""
    rows = _first_rows(file, header)
    if rows and not any(rows) and (header.is_quoted or (header.delimiter == "\t" and rows[1:])):
        # R leaves out the cell above the names of the rows.
        longer = _first_rows(file, replace(header, cells=["", *header.cells]))
        if all(longer):
            header.cells, header.has_row_names, rows = ["", *header.cells], True, longer
    header.fits = 2 * sum(map(bool, rows)) >= len(rows) and bool(rows or header.has_text)
    header.fits |= header.has_text and len(header.cells) == 1
    are_identifiers = all(map(_IDENTIFIER.fullmatch, header.cells))
    if not header.has_text:
        has_prose = any(" " in cell.strip() for row in rows for cell in row)
        header.is_evident = is_first and all(rows) and are_identifiers and has_prose
    elif header.delimiter != "\t" and f"{header.delimiter} " in re.sub('".*', "", header.line[1]):
        # Prose can list "text" among other things, but it has a space after each comma.
        header.is_evident = header.fits and len(rows) > 1 and are_identifiers
    else:
        are_short = all(len(cell.split()) <= _LONGEST_NAME for cell in header.cells)
        header.is_evident = header.fits and (are_short or '"' in header.line[1])
    return header.fits


def _first_rows(file: InputFile, header: Header) -> list[list[str]]:
    """A broken row is empty."""
    rows, length = [], 0
    for line, row in islice(Rows(file, file.look(), header, lambda *_: None), _SAMPLE_ROWS):
        rows.append(row if isinstance(row, list) else [])
        if (length := length + len(line[1]) + sum(map(len, rows[-1]))) > _SAMPLE_LENGTH:
            break
    return rows
