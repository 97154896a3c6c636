"""Treebanks with a word to a row: CoNLL-U, and the layouts in `columns`.

See https://universaldependencies.org/format.html and /ext-format.html.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

from ..._errors import HanstholmError
from ..._rows.columns import CONLLU, FORM, HEAD, ID, MISC, STANDARD, UPOS, ColumnLayout
from ..._rows.sentence import Sentence, marks_paragraph
from ..files.lines import NumberedLine
from ..files.messages import line_error, shorten
from .cells import Words, has_space_after
from .spelling import UNIVERSAL_TAGS
from .table import HEAD_VALUE, ConllTable

_RANGE = re.compile(r"([0-9]{1,9})[-\u2013]([0-9]{1,9})")
_EMPTY_NODE = re.compile(r"([0-9]{1,9})\.[0-9]+")
_FIRST_ID = re.compile(r"1|1-[0-9]+|0\.1")
# As a data frame has it, and as the German part of CoNLL-2009 has it after the sentence's number.
_WORD_ID = re.compile(r"([0-9]{1,9})[.,]0+|[0-9]+_([0-9]{1,9})")
_ID_ALONE = re.compile(r"[0-9]+\t\s*")
_MONTHS = "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"
_DATE = re.compile(r"([0-9]{1,4}|[a-z]{3})[-/. ]+([0-9]{1,2}|[a-z]{3})(?:[-/. ]+([0-9]{2,4}))?")
_LONGEST_WHITESPACE = 100  # In lines.
_LONGEST_BROKEN_TEXT = 10_000


def read_conll(
    lines: Iterable[NumberedLine], source: str, table: ConllTable | None = None
) -> Iterator[Sentence]:
    """Read a table, which by default is CoNLL-U. Whether the heads form a tree is not checked.

    A sentence begins where the IDs begin again, so blank lines can be missing or doubled. In a
    table without IDs, it ends at a blank line.
    """
    return _FileState(iter(lines), source, table or ConllTable()).sentences()


class _FileState:
    """The state of reading one file."""

    def __init__(self, lines: Iterator[NumberedLine], source: str, table: ConllTable) -> None:
        self.lines, self.source, self.table = lines, source, table
        self.is_plain = table.is_plain
        self.block: _Block | None = None
        self.is_closed = False
        self.comments: list[str] = []

    def sentences(self) -> Iterator[Sentence]:
        line = next(self.lines, None)
        while line is not None:
            before = self.block
            self._read(line)
            if before is not None and before is not self.block:
                yield before.finish()
            if self.is_plain and self.block and not (self.comments or self.is_closed):
                line = self.block.words.add_while_tidy(self.lines, self.table.is_quoted is False)
            else:
                line = next(self.lines, None)
        if self.block is not None:
            sentence = self.block.finish()
            sentence.closing_comments = self.comments
            yield sentence

    def _read(self, line: NumberedLine) -> None:
        text = line[1]
        can_open = self.is_plain and (self.block is None or self.block.words.forms)
        if can_open and text.startswith("1\t"):
            words = Words()
            if words.add_if_tidy(line, self.table.is_quoted is False):
                self._open(words)
                return
        if not text or self.table.is_blank(text):
            self.is_closed = self.is_closed or not self.table.layout.has(ID)
        elif (comment := self.table.comment(text)) is None:
            self._read_row(line)
        elif layout := self.table.names_in(comment):
            self._use(layout, line)
        else:
            self.comments.append(comment)

    def _use(self, layout: ColumnLayout, line: NumberedLine) -> None:
        if not layout.has(FORM):
            problem = "no column is named FORM. Give the column of the words that name."
            raise line_error(self.source, *line, problem)
        if layout.is_declared and len(set(layout.roles)) < len(layout.roles):
            raise line_error(self.source, *line, "two columns have the same name. Rename one.")
        self.table.layout = layout
        self.is_plain = self.table.is_plain
        self.is_closed = True

    def _open(self, words: Words) -> "_Block":
        self.block = _Block(self.source, self.table.layout, self.comments, words)
        self.comments = []
        self.is_closed = False
        return self.block

    def _read_row(self, line: NumberedLine) -> None:
        table, block = self.table, self.block
        number, text = line
        if self.is_plain and _ID_ALONE.fullmatch(text):  # The form is a line break.
            for _, more in islice(self.lines, _LONGEST_WHITESPACE):
                text += more
                if more.strip():
                    break
        comments = self.comments or (block.comments if block else [])
        row = table.row(text, next((c for c in comments if c.startswith("# text")), ""))
        if row is None or not table.is_word(row):
            if layout := table.header(text):
                self._use(layout, line)
                return
            if self._is_prose(number, text):
                return
        if row is None:
            raise self._misfit(line)
        cells = [cell or "_" for cell in table.layout.arrange(row)]
        if not table.layout.cell(row, FORM):
            raise line_error(self.source, *line, "the FORM column is empty. Give the word.")
        cells[ID] = _repaired_id(cells[ID], len(block.words.forms) if block else 0)
        if (
            block is None
            or self.is_closed
            or (block.words.forms and _FIRST_ID.fullmatch(cells[ID]))
        ):
            block = self._open(Words())
        elif self.comments:
            block.other_lines.setdefault(len(block.words.forms), []).extend(self.comments)
            self.comments = []
        block.add(line, row, cells)

    def _is_prose(self, number: int, text: str) -> bool:
        """Pass over a title, and put back the rest of a `# text` that has a line break in it."""
        layout = self.table.layout
        if number < self.table.start and layout.is_named:
            return True
        cells = self.table.filled_cells(text)
        if layout.has(ID):
            has_number = any(cell.isdigit() for cell in cells)
            if 2 * len(cells) > len(layout.names) and (has_number or cells[0][0].isdigit()):
                return False
        elif len(cells) > 2 and any(cell.isdigit() for cell in cells):
            return False
        if number < self.table.first_row:
            return True
        last = self.comments[-1] if self.comments else ""
        if layout.has(ID) and last.startswith("# text") and self.table.delimiter not in text:
            self.comments[-1] = f"{last} {text.strip()}"
            return len(last) < _LONGEST_BROKEN_TEXT
        return False

    def _misfit(self, line: NumberedLine) -> HanstholmError:
        layout = self.table.layout
        cells = self.table.filled_cells(line[1])
        if layout.places[ID] == [0] and not (cells and cells[0].lstrip('"')[:1].isdigit()):
            return _not_a_word(self.source, line)
        expected = f"{len(layout.names)} columns ({shorten(' '.join(layout.names).strip(), 100)})"
        if layout == CONLLU:
            expected = "10 columns (or 8, in CoNLL-X)"
        way_out = "Separate the columns with tabs, and write _ in an empty one."
        if self.table.delimiter != "\t":
            way_out = (
                f'Put a cell that has a "{self.table.delimiter}" in it in quotes, on one line.'
            )
            cells = line[1].split(self.table.delimiter)
        elif not layout.is_named:
            way_out += " To name other columns, begin the file with # global.columns = ID FORM ..."
        if self.table.delimiter == "\t" and len(cells) == len(layout.names):
            cells = line[1].split("\t")
        problem = f"expected {expected} but found {len(cells)}. {way_out}"
        return line_error(self.source, *line, problem)


def _repaired_id(cell: str, n_words: int) -> str:
    """Undo what a spreadsheet does to an ID. It takes the multiword token 2-3 for a date."""
    if match := _WORD_ID.fullmatch(cell):
        return match[1] or match[2]
    if cell.isdigit() or _EMPTY_NODE.fullmatch(cell):
        return cell
    if match := _RANGE.fullmatch(cell):
        return f"{int(match[1])}-{int(match[2])}"
    if match := _DATE.fullmatch(cell.lower()):
        parts = [part for part in match.groups() if part and (part.isdigit() or part in _MONTHS)]
        numbers = [int(part) if part.isdigit() else _MONTHS.index(part) + 1 for part in parts]
        first, last = [*sorted(numbers), 0, 0][:2]
        if first in (1, n_words + 1) and last > first:
            return f"{first}-{last}"
    return cell.replace(",", ".")


def _not_a_word(source: str, line: NumberedLine) -> HanstholmError:
    problem = (
        "the line does not begin with a word's ID, such as 1. If it is a note, "
        "remove it or put # before it. If the file is raw text, use --input-format text."
    )
    return line_error(source, *line, problem)


class _Block:
    """The lines of one sentence, checked as they come."""

    def __init__(
        self, source: str, layout: ColumnLayout, comments: list[str], words: Words
    ) -> None:
        self.source, self.layout, self.comments, self.words = source, layout, comments, words
        self.n_short = 0
        self.foreign: list[str] = []
        self.other_lines: dict[int, list[str]] = {}
        self.ranges: list[tuple[int, int, list[str], NumberedLine]] = []
        self.last_line = (0, "")

    def add(self, line: NumberedLine, row: list[str], cells: list[str]) -> None:
        """Add a row, whose `cells` are in the order of CoNLL-U."""
        self.last_line = line
        layout, n_words = self.layout, len(self.words.forms)
        if len(row) < len(layout.names) and n_words > self.n_short:
            raise self._error(
                f"found {len(row)} columns where the lines above have {len(layout.names)}. "
                "Complete it."
            )
        cells = [cell.replace("\t", " ") for cell in cells]
        if layout.has(ID) and cells[ID] != str(n_words + 1):
            self._add_other(cells)
            return
        head = HEAD_VALUE.fullmatch(cells[HEAD])
        if not head:
            raise self._error(
                f"HEAD, column {layout.places[HEAD][0] + 1}, is '{shorten(cells[HEAD])}'. It must "
                "be a word's ID, 0 for the root, or _. Check that no column is missing or out of "
                "order."
            )
        if not layout.cell(row, MISC):
            self.n_short += 1
        self.words.add(cells, int(head[1]) - 1 if head[1] else None, line)
        if layout.foreign:
            self.foreign.append("\t".join(cells[len(STANDARD) :]))

    def _add_other(self, cells: list[str]) -> None:
        word_id, n_words = cells[ID], len(self.words.forms)
        if match := _RANGE.fullmatch(word_id):
            first, last = int(match[1]) - 1, int(match[2]) - 1
            if first != n_words or last < first:
                raise self._error(
                    f"the multiword token {word_id} is out of place, since the next word is "
                    f"{n_words + 1}. Put it just before the first of its words."
                )
            if self.ranges and first <= self.ranges[-1][1]:
                raise self._error(f"the multiword token {word_id} overlaps another. Remove one.")
            self.ranges.append((first, last, cells, self.last_line))
        elif not word_id[0].isdigit():
            raise _not_a_word(self.source, self.last_line)
        elif not (match := _EMPTY_NODE.fullmatch(word_id)) or int(match[1]) != n_words:
            raise self._error(
                f"expected the ID {n_words + 1} but found {shorten(word_id)}. "
                "Number the words of each sentence 1, 2, 3 and so on, with none left out."
            )
        self.other_lines.setdefault(n_words, []).append("\t".join(cells))

    def _error(self, problem: str) -> HanstholmError:
        return line_error(self.source, *self.last_line, problem)

    def finish(self) -> Sentence:
        words, layout = self.words, self.layout
        if not words.forms:
            raise self._error("the sentence has no words. Is the file cut short?")
        upos = words.upos
        if not (layout.has(UPOS) or layout.is_declared) and UNIVERSAL_TAGS.issuperset(words.xpos):
            upos = list(words.xpos)  # The table's one column of tags has UD's.
        return Sentence(
            words.forms,
            words.lemmas,
            upos,
            words.xpos,
            words.feats,
            words.heads,
            words.labels,
            words.spaces,
            starts_paragraph=any(map(marks_paragraph, self.comments)),
            comments=self.comments,
            multiword_tokens=self._multiword_tokens(),
            from_conll=True,
            enhanced=words.enhanced,
            misc=words.misc,
            other_lines=self.other_lines,
            layout=layout if layout.is_declared else None,
            foreign=self.foreign,
            source=self.source,
            lines=words.lines,
        )

    def _multiword_tokens(self) -> list[tuple[int, int, str]]:
        """Also gives their words the spaces that they have in a Doc."""
        forms, spaces = self.words.forms, self.words.spaces
        tokens = []
        for first, last, cells, line in self.ranges:
            if last >= len(forms):
                problem = f"the sentence ends at word {len(forms)}. Add the missing words."
                raise line_error(self.source, *line, problem)
            # "do" + "n't" spell their token. "de" + "el" do not spell "del", and stay apart.
            if "".join(forms[first : last + 1]) == cells[FORM]:
                spaces[first:last] = [False] * (last - first)
            spaces[last] = spaces[last] and has_space_after(cells[MISC])
            tokens.append((first, last, cells[FORM]))
        return tokens
