"""CSV and TSV with a header."""

import csv
import re
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from ..._errors import HanstholmError, HanstholmWarning
from ..conll.table import DELIMITERS, TITLE_LINES, read_csv
from ..files.lines import MAX_LINE_LENGTH, UNREADABLE, NumberedLine, numbered_lines
from ..files.messages import SKIP_HINT, line_error
from .record import NOT_TEXT, BrokenRecord, Record, find_field, make_record, text_field

_ONE_COLUMN = "\x1f"  # As a delimiter, so that a comma in the only column is part of the text.
_IDENTIFIER = re.compile(r"(?:[^\W\d][\w.:-]{0,60}(?<![.:]))?")
_LONGEST_NAME = 6  # In words, where only the content says that a file is a table.
_LONG_LINE = 1000  # A sample does not have the end of a long line.
_LEAST_SHARE = 0.5


@dataclass
class Header:
    delimiter: str
    cells: list[str]
    line: NumberedLine
    has_sentences: bool = False
    """Whether the first rows have texts of several words, as those of a treebank do not."""


def find_header(sample: list[NumberedLine], text_key: str | None, is_named: bool) -> Header | None:
    """The header of a table of records, if these lines are of one.

    `is_named` says that the file's name or the user calls it a table. Then one column is enough.
    """
    lines = [line for line in sample if line[1].strip(' \t,;"')][:TITLE_LINES]
    headers = [
        Header(delimiter, cells, line)
        for line in lines
        for delimiter in (*DELIMITERS, "|")
        if len(cells := _trimmed(read_csv(line[1].strip(" "), delimiter) or [])) > 1
    ]
    wanted = "text" if text_key is None else text_key
    for line in lines if is_named else ():
        if headers and headers[0].line < line and find_field(headers[0].cells, wanted):
            break
        if find_field([only := line[1].strip(' \t,;"')], wanted):  # The only column.
            return Header(next((d for d in DELIMITERS if d in line[1]), _ONE_COLUMN), [only], line)
    for header in headers:
        if (name := find_field(header.cells, wanted)) is not None:
            rows, share = _sample_rows(sample, header)
            texts = [row[header.cells.index(name)].strip() for row in rows]
            header.has_sentences = 2 * sum(" " in text for text in texts) > len(texts)
            if is_named or (share >= _LEAST_SHARE and _has_names(header, len(rows))):
                return header
    # The text has another name, so the error that lists the fields is due.
    for header in headers if is_named else [h for h in headers if h.line == lines[0]]:
        rows, share = _sample_rows(sample, header)
        if is_named and share > _LEAST_SHARE and (header.line == lines[0] or _is_bare(header)):
            return header
        if share == 1 and _is_bare(header) and any(" " in c.strip() for r in rows for c in r):
            return header
    if not is_named or not lines:
        return None
    if headers and headers[0].line == lines[0]:
        return headers[0]
    return Header(_ONE_COLUMN, [lines[0][1].strip().strip('"')], lines[0])


def _sample_rows(sample: list[NumberedLine], header: Header) -> tuple[list[list[str]], float]:
    """The rows that have a cell for each column, and their share of all."""
    lines = [(number, line + "\n") for number, line in sample if number > header.line[0]]
    rows = [(line, row) for line, row in _Rows(iter(lines), header)]
    sound = [row for _, row in rows if isinstance(row, list)]
    # The sample can end within a row.
    n_cut = sum(not isinstance(row, list) and len(line[1]) > _LONG_LINE for line, row in rows)
    return sound, (len(sound) + n_cut) / len(rows) if rows else 1


def _has_names(header: Header, n_rows: int) -> bool:
    """Prose can list "text" among other things, but it has a space after each comma."""
    if header.delimiter != "\t" and f"{header.delimiter} " in header.line[1]:
        return n_rows > 1 and all(map(_IDENTIFIER.fullmatch, header.cells))
    return all(len(cell.split()) <= _LONGEST_NAME for cell in header.cells)


def _is_bare(header: Header) -> bool:
    has_gaps = f"{header.delimiter} " in header.line[1]
    return not has_gaps and all(map(_IDENTIFIER.fullmatch, header.cells))


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def read_table(
    blocks: Iterable[str],
    source: str,
    header: Header,
    text_key: str | None,
    on_broken: Callable[[HanstholmError], None],
) -> Iterator[Record]:
    """`blocks` have the file's own line ends, since those in a cell are part of its text.

    `on_broken` gets the error of a broken record. If it returns, reading goes on.
    """
    names: dict[str, None] = {}
    for place, cell in enumerate(header.cells, 1):
        name = cell or f"column_{place}"
        while name in names:
            name += f"_{place}"
        names[name] = None
    try:
        key = text_field([name for name, cell in zip(names, header.cells) if cell], text_key)
    except BrokenRecord as problem:
        way_out = "If the file is raw text, use --input-format text."
        raise line_error(source, *header.line, f"{problem} {way_out}") from None
    if header.delimiter == _ONE_COLUMN and not find_field(names, text_key or "text") and " " in key:
        warnings.warn(
            f"The first line of {source} is taken for a header, and is not parsed. If it is a "
            "text, put a line with the word text above it.",
            HanstholmWarning,
            stacklevel=2,
        )
    lines = numbered_lines(blocks, source, truncate=True, keep_ends=True)
    for (number, line), row in _Rows((x for x in lines if x[0] > header.line[0]), header):
        try:
            if isinstance(row, BrokenRecord):
                raise row
            if any(UNREADABLE in cell for cell in row):
                raise BrokenRecord(NOT_TEXT)
            cells = zip(names, header.cells, row)
            record = make_record({name: value for name, cell, value in cells if cell or value}, key)
        except BrokenRecord as problem:
            on_broken(line_error(source, number, line.rstrip("\r\n"), f"{problem} {SKIP_HINT}"))
        else:
            yield record


class _Rows:
    """Each row's first line, with its cells or its fault. A broken row costs only that line."""

    def __init__(self, lines: Iterator[NumberedLine], header: Header) -> None:
        self._lines, self._header = lines, header
        self._delimiter, self._width = header.delimiter, len(header.cells)
        self._put_back: deque[NumberedLine] = deque()
        self._skips_spaces = f"{header.delimiter} " in header.line[1]
        # Python has one limit for all readers, and it is too low for a long text.
        csv.field_size_limit(max(csv.field_size_limit(), 2 * MAX_LINE_LENGTH))

    def __iter__(self) -> Iterator[tuple[NumberedLine, list[str] | BrokenRecord]]:
        while line := self._next_line():
            content = line[1].rstrip("\r\n")
            if not content.strip(" " + self._delimiter) or content == "```":
                continue
            try:
                row = self._row(line, content)
            except BrokenRecord as problem:
                yield line, problem
            else:
                # An empty row of a spreadsheet, or the header again where files were joined.
                if self._width == 1 or (any(row) and row != self._header.cells):
                    yield line, row

    def _next_line(self) -> NumberedLine | None:
        return self._put_back.popleft() if self._put_back else next(self._lines, None)

    def _row(self, line: NumberedLine, content: str) -> list[str]:
        if len(content) > MAX_LINE_LENGTH:
            raise BrokenRecord(f"the row is longer than {MAX_LINE_LENGTH:,} characters.")
        cells = content.split(self._delimiter)
        if '"' not in content and not self._skips_spaces:
            return self._fit(cells)
        more: list[NumberedLine] = []
        try:
            row = self._fit(self._unquote(line[1], more))
            if not (more and self._are_rows([line, *more])):
                return row
        except BrokenRecord:
            # Many TSV files quote nothing, so that a text can begin with a quotation mark.
            if self._delimiter not in ("\t", _ONE_COLUMN):
                self._put_back.extendleft(reversed(more))
                raise
        self._put_back.extendleft(reversed(more))
        return self._fit(cells)

    def _are_rows(self, lines: list[NumberedLine]) -> bool:
        """Whether each is a row of TSV as it stands, though their quotation marks pair up."""
        return self._width > 1 and all(text.count("\t") == self._width - 1 for _, text in lines)

    def _unquote(self, text: str, more: list[NumberedLine]) -> list[str]:
        """The cells of the row that begins so. Its further lines are added to `more`."""

        def lines() -> Iterator[str]:
            yield text
            length, n_closing = len(text), 0
            while length <= MAX_LINE_LENGTH and n_closing <= self._width:
                if not (line := self._next_line()):
                    return
                more.append(line)
                yield line[1]
                length += len(line[1])
                n_closing += '"' in line[1].replace('""', "")

        rows = csv.reader(
            lines(), delimiter=self._delimiter, skipinitialspace=self._skips_spaces, strict=True
        )
        try:
            return next(rows)
        except csv.Error:
            raise BrokenRecord(
                "a quoted cell does not end where it should. Close it, and double any quotation "
                "mark within it."
            ) from None

    def _fit(self, cells: list[str]) -> list[str]:
        if len(cells) < self._width or any(map(str.strip, cells[self._width :])):
            raise BrokenRecord(
                f"the header has {self._width} columns, but the row has {len(cells)}. Give it a "
                "cell for each, and put quotes around a cell that has the separator in it."
            )
        return cells[: self._width]
