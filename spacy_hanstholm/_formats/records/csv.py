"""CSV and TSV with a header, by RFC 4180. Any other reading of a row gets a warning."""

import csv
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..._errors import HanstholmError
from ..files.input_file import InputFile
from ..files.lines import MAX_LINE_LENGTH, NumberedLine, fault_in, numbered_lines
from ..files.messages import SKIP_HINT, line_error, line_warning
from .record import BrokenRecord, Record, make_record, text_field

ONE_COLUMN = "\x1f"  # As a delimiter, so that a comma in the only column is part of the text.


@dataclass
class Header:
    delimiter: str
    cells: list[str]
    line: NumberedLine
    last_line: int
    has_text: bool
    is_padded: bool = False
    """Whether a space follows each separator."""
    is_plain: bool = False
    """Whether its cells look like names, and not like numbers or the clauses of a sentence."""
    has_row_names: bool = False
    fits: bool = False
    """Whether most of the first rows have a cell for each name."""
    is_evident: bool = False
    """Whether the content alone shows that the file is a table of records."""

    @property
    def is_quoted(self) -> bool:
        return self.line[1].startswith('"')


def read_table(
    file: InputFile,
    header: Header,
    text_key: str | None,
    on_broken: Callable[[HanstholmError], None],
) -> Iterator[Record]:
    """`on_broken` gets the error of a broken record. If it returns, reading goes on."""
    guesses = set()

    def warn(line: NumberedLine, guess: str) -> None:
        if guess not in guesses:
            guesses.add(guess)
            line_warning(file.source, *line, guess)

    names: dict[str, None] = {}
    for place, cell in enumerate(header.cells, 1):
        name = cell or f"column_{place}"
        while name in names:
            name += f"_{place}"
        names[name] = None
    if fault := fault_in("".join(names), file.encoding):
        raise line_error(file.source, *header.line, fault[1])
    try:
        key = text_field([name for name, cell in zip(names, header.cells) if cell], text_key)
    except BrokenRecord as problem:
        way_out = "If the file is raw text, use --input-format text."
        raise line_error(file.source, *header.line, f"{problem} {way_out}") from None
    if header.delimiter == ONE_COLUMN and not header.has_text and " " in key:
        way_out = "If it is a text, put a line with the word text above it."
        warn(header.line, f"this line is taken for a header, and is not parsed. {way_out}")
    if header.is_padded:
        warn(header.line, "a space follows each separator, so those that begin a cell are dropped.")
    if header.has_row_names:
        warn(header.line, "the rows have one cell more, so the first is taken for a row's name.")
    for line, row in Rows(file, file.blocks, header, warn):
        try:
            if isinstance(row, BrokenRecord):
                raise row
            if fault := fault_in("".join(row), file.encoding):
                raise BrokenRecord(fault[1])
            cells = zip(names, header.cells, row)
            yield make_record({name: value for name, cell, value in cells if cell or value}, key)
        except BrokenRecord as problem:
            on_broken(line_error(file.source, *line, f"{problem} {SKIP_HINT}"))


class Rows:
    """Each row's first line, with its cells or its fault. A broken row costs only that line."""

    def __init__(
        self,
        file: InputFile,
        blocks: Iterator[str],
        header: Header,
        warn: Callable[[NumberedLine, str], None],
    ) -> None:
        # With the file's own line ends, since those in a cell are part of its text.
        lines = numbered_lines(blocks, file.source, truncate=True, keep_ends=True)
        self._lines = (line for line in lines if line[0] > header.last_line)
        self._header, self._delimiter, self._warn = header, header.delimiter, warn
        self._n_named = max((i for i, cell in enumerate(header.cells, 1) if cell), default=1)
        self._put_back: deque[NumberedLine] = deque()
        self._has_bare_quotes = False
        # Python has one limit for all readers, and it is too low for a long text.
        csv.field_size_limit(max(csv.field_size_limit(), 2 * MAX_LINE_LENGTH))

    def __iter__(self) -> Iterator[tuple[NumberedLine, list[str] | BrokenRecord]]:
        while line := self._next_line():
            content = line[1].rstrip("\r\n")
            is_fence = content == "```" and self._header.line[0] > 1
            if is_fence or not content.strip(" " + self._delimiter):
                continue
            if self._n_named > 1 and content.lstrip("\ufeff") == self._header.line[1].rstrip(
                "\r\n"
            ):
                self._warn(line, "the header comes again, and is passed over.")
                continue
            try:
                if any(row := self._row(line, content)) or self._n_named == 1:
                    yield line, row
            except BrokenRecord as problem:
                yield line, problem

    def _next_line(self) -> NumberedLine | None:
        return self._put_back.popleft() if self._put_back else next(self._lines, None)

    def _row(self, line: NumberedLine, content: str) -> list[str]:
        if len(content) > MAX_LINE_LENGTH:
            raise BrokenRecord(f"the row is longer than {MAX_LINE_LENGTH:,} characters.")
        cells = content.split(self._delimiter)
        if '"' not in content and not self._header.is_padded:
            return self._fit(cells)
        # Many TSV files quote nothing, so that a text can begin with a quotation mark.
        may_be_bare = self._delimiter in ("\t", ONE_COLUMN) and not self._header.is_quoted
        for has_backslashes in (False, True) if self._header.is_quoted else (False,):
            more: list[NumberedLine] = []
            try:
                row = self._fit(self._unquote(line[1], more, has_backslashes))
                if has_backslashes:
                    self._warn(line, 'the row is not standard CSV, so \\" is read as a quote.')
                if not (may_be_bare and self._are_bare(cells, row, more)):
                    return row
            except BrokenRecord as problem:
                fault = problem
            self._put_back.extendleft(reversed(more))
        if self._delimiter not in ("\t", ONE_COLUMN):
            raise fault
        row, self._has_bare_quotes = self._fit(cells), self._delimiter == "\t"
        self._warn(line, "the file does not quote its cells, so its quotation marks are text.")
        return row

    def _are_bare(self, cells: list[str], row: list[str], more: list[NumberedLine]) -> bool:
        """Whether each line is a row of TSV as it stands, though the quotation marks pair up."""
        if not more:
            return self._has_bare_quotes and len(cells) == len(row) and '"' not in "".join(row)
        rows = [cells, *(text.split("\t") for _, text in more if text.strip())]
        starts = {(not first, first.isdigit()) for first, *_ in rows}
        are_alike = self._has_bare_quotes or len(starts) == 1
        return are_alike and self._n_named > 1 and {len(row)} == set(map(len, rows))

    def _unquote(self, text: str, more: list[NumberedLine], has_backslashes: bool) -> list[str]:
        """The cells of the row that begins so. Its further lines are added to `more`."""

        def lines() -> Iterator[str]:
            yield text
            length, n_closing = len(text), 0
            while length <= MAX_LINE_LENGTH and n_closing <= len(self._header.cells):
                if not (line := self._next_line()):
                    return
                more.append(line)
                yield line[1]
                length += len(line[1])
                n_closing += '"' in line[1].replace('""', "")

        texts = (line.replace('\\"', '""') for line in lines()) if has_backslashes else lines()
        skips = self._header.is_padded
        try:
            return next(
                csv.reader(texts, delimiter=self._delimiter, skipinitialspace=skips, strict=True)
            )
        except csv.Error:
            raise BrokenRecord(
                "a quoted cell does not end where it should. Close it, and double any quotation "
                "mark within it."
            ) from None

    def _fit(self, cells: list[str]) -> list[str]:
        width = len(self._header.cells)
        extra = cells[self._n_named :]
        if len(cells) != width and (len(cells) < self._n_named or any(map(str.strip, extra))):
            raise BrokenRecord(
                f"the header has {width} columns, but the row has {len(cells)}. Give it a "
                "cell for each, and put quotes around a cell that has the separator in it."
            )
        return cells[:width]
