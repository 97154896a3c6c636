"""Which row of a table is its header, and what separates its cells."""

import csv
import re
from itertools import islice

from ..conll.table import DELIMITERS, TITLE_LINES
from ..files.input_file import InputFile
from ..files.lines import NumberedLine, numbered_lines
from .csv import ONE_COLUMN, Header, Rows
from .record import find_field

_IDENTIFIER = re.compile(r"(?:[^\W\d][\w.:-]{0,60}(?<![.:]))?")
_LONGEST_NAME = 6  # In words, where only the content says that a file is a table.
_SAMPLE_ROWS, _SAMPLE_LENGTH, _LONGEST_HEADER = 200, 60_000, 1_000_000


def find_header(file: InputFile, text_key: str | None, is_named: bool) -> Header | None:
    """The best reading of a file as a table. `is_named`: its name or the user calls it one."""
    wanted = text_key or "text"
    opening = [file.opening(_LONGEST_HEADER if is_named else _SAMPLE_LENGTH)]
    lines = list(islice(numbered_lines(opening, "", truncate=True, keep_ends=True), _SAMPLE_ROWS))
    top = [line for line in lines if line[1].strip(' \t,;"\r\n')][:TITLE_LINES]
    if not top:
        return None
    alone = [
        line for line in top if find_field([line[1].lstrip(' "').rstrip(' \t,;"\r\n')], wanted)
    ]
    if not (is_named or text_key) or top[0] not in alone:
        found = filter(None, (_header(lines, top, d, wanted) for d in (*DELIMITERS, "|")))
        headers = [_tried(header, file, header.line == top[0]) for header in found]
        headers.sort(key=lambda h: (h.line[0], not h.has_text, -h.share, -len(h.cells)))
        for likely in (
            (h for h in headers if h.fits and (h.has_text or (h.is_plain and h.n_rows))),
            (h for h in headers if h.has_text or h.line == top[0]),
        ):
            if header := next(likely, None):
                return header
    if not (is_named or (text_key and top[0] in alone)):
        return None
    # In one column, only a space or an empty row sets a title apart from a header.
    is_titled = alone and (" " in top[0][1].strip() or top[:2] != lines[top[0][0] - 1 :][:2])
    line = alone[0] if is_titled and top[0] not in alone else top[0]
    delimiter = next((d for d in DELIMITERS if d in line[1] and line in alone), ONE_COLUMN)
    return Header(delimiter, [line[1].strip(' \t,;"\r\n')], line, line[0], line in alone)


def _header(
    lines: list[NumberedLine], top: list[NumberedLine], delimiter: str, wanted: str
) -> Header | None:
    """The first row of several cells. A later one counts only if it names the text, and no row
    above it could name as many columns."""
    first, most_names = None, 0
    for line in (line for line in top if delimiter in line[1] and line[1][0] not in "[{"):
        header = _read(lines[line[0] - 1 :], delimiter, wanted)
        if n_names := sum(map(bool, header.cells[1:])):
            if header.has_text and (not first or (header.is_plain and n_names > most_names)):
                return header
            first, most_names = first or header, max(most_names, n_names * header.is_plain)
    return first


def _read(lines: list[NumberedLine], delimiter: str, wanted: str) -> Header:
    number, line = lines[0]
    as_written = line.rstrip("\r\n").split(delimiter)
    is_padded = all(cell.startswith(" ") for cell in as_written[1:] if cell)
    texts = (text for _, text in lines)
    rows = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        cells, end = next(rows), number + rows.line_num - 1
    except csv.Error:
        cells, end = as_written, number
    cells = [cell.strip() for cell in cells]
    header = Header(delimiter, cells, lines[0], end, find_field(cells, wanted) is not None)
    header.is_padded = is_padded and not line.split(delimiter)[0].count('"') % 2
    header.is_plain = not (header.is_padded or any(cell[:1].isdigit() for cell in cells))
    return header


def _tried(header: Header, file: InputFile, is_first: bool) -> Header:
    """With what its first rows show."""
    if not (header.has_text or header.is_plain):
        return header
    rows = _first_rows(file, header)
    if not any(rows) and rows and (header.delimiter == "\t" or header.is_quoted):
        header.cells.insert(0, "")  # R leaves out the cell above the names of the rows.
        header.has_row_names = all(longer := _first_rows(file, header))
        if header.has_row_names and (header.is_quoted or len(rows) > 1):
            rows = longer
        else:
            header.cells, header.has_row_names = header.cells[1:], False
    header.n_rows = len(rows)
    header.share = sum(map(bool, rows)) / len(rows) if rows else 1
    are_identifiers = all(map(_IDENTIFIER.fullmatch, header.cells))
    if not header.has_text:
        has_prose = any(" " in cell.strip() for row in rows for cell in row)
        header.is_evident = is_first and header.share == 1 and are_identifiers and has_prose
    elif header.delimiter != "\t" and f"{header.delimiter} " in re.sub('".*', "", header.line[1]):
        # Prose can list "text" among other things, but it has a space after each comma.
        header.is_evident = header.fits and len(rows) > 1 and are_identifiers
    else:
        are_short = all(len(cell.split()) <= _LONGEST_NAME for cell in header.cells)
        header.is_evident = header.fits and (are_short or '"' in header.line[1])
    return header


def _first_rows(file: InputFile, header: Header) -> list[list[str]]:
    """A broken row is empty."""
    rows, length = [], 0
    for line, row in islice(Rows(file, file.look(), header, lambda *_: None), _SAMPLE_ROWS):
        rows.append(row if isinstance(row, list) else [])
        if (length := length + len(line[1]) + sum(map(len, rows[-1]))) > _SAMPLE_LENGTH:
            break
    return rows
