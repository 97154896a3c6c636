"""CoNLL-U and CoNLL-X. See https://universaldependencies.org/format.html."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from .._errors import HanstholmError
from .lines import NumberedLine
from .messages import line_error, shorten
from .sentence import Sentence, marks_paragraph

_ID, _FORM, _HEAD, _MISC = 0, 1, 6, 9
_RANGE = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_EMPTY_NODE = re.compile(r"([0-9]{1,9})\.[0-9]+")
_HEAD_VALUE = re.compile(r"_|-?[0-9]{1,9}")
_FIRST_ID = re.compile(r"1|1-[0-9]+|0\.1")
_SENT_ID = re.compile(r"#\s*sent_id\s*=")
# Wide gaps are tried first, so that a form can have a space in a table aligned with spaces.
_SEPARATORS = re.compile(r"[ \t]{2,}|\t"), re.compile(r"[ \t]+")
_CONTROL_CODE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffd]")
_SUBSTITUTE = "\u2426"  # The validator takes U+FFFD, the usual choice, for broken UTF-8.


def read_conll(lines: Iterable[NumberedLine], source: str) -> Iterator[Sentence]:
    """Read CoNLL-U or CoNLL-X. Whether the heads form a tree is not checked here.

    A sentence begins where the IDs begin again, so blank lines can be missing or doubled.
    """
    block = _Block(source, [])
    comments: list[str] = []
    for number, line in lines:
        content = line.strip(" \t")
        if not content or content.isspace():
            continue
        if content[0] == "#":
            comments.append(line.lstrip(" \t").rstrip("\t"))
            continue
        cells = line.split("\t")
        if len(cells) != 10 or " " in line or "" in cells:
            cells = _split_untidy(source, number, line)
        if not block.started or (block.rows and _FIRST_ID.fullmatch(cells[_ID])):
            if block.started:
                yield block.finish()
            block = _Block(source, comments)
            comments = []
        elif comments:
            block.other_lines.setdefault(len(block.rows), []).extend(comments)
            comments = []
        block.add(number, line, cells)
    if block.started:
        yield replace(block.finish(), closing_comments=comments)


def _split_untidy(source: str, number: int, line: str) -> list[str]:
    """Find the 8 or 10 cells of a line that has padding, empty cells or spaces for tabs."""
    cells = [cell.strip(" ") for cell in line.split("\t")]
    while len(cells) not in (1, 10) and not cells[-1]:
        cells.pop()
    if len(cells) in (8, 10) and cells[_ID]:
        if cells[_FORM]:
            return cells
        raise line_error(source, number, line, "the FORM column is empty. Give the word.")
    for separator in _SEPARATORS:
        spaced = separator.split(line.strip(" \t"))
        if len(spaced) in (8, 10) and _HEAD_VALUE.fullmatch(spaced[_HEAD]):
            return spaced
    if not spaced[0].lstrip('"')[:1].isdigit():
        raise _not_a_word(source, number, line)
    found = len(cells) if len(cells) > 1 else len(spaced)
    problem = (
        f"expected 10 columns (or 8, in CoNLL-X) but found {found}. "
        "Separate the columns with tabs, and write _ in an empty one."
    )
    raise line_error(source, number, line, problem)


def _not_a_word(source: str, number: int, line: str) -> HanstholmError:
    problem = (
        "the line does not begin with a word's ID, such as 1. If it is a title or a header, "
        "remove it or put # before it. If the file is raw text, use --input-format text."
    )
    if re.match(r'"[0-9]+"', line):
        problem = "the cells are in quotes, as a spreadsheet saves them. Save it without quotes."
    return line_error(source, number, line, problem)


class _Block:
    """The lines of one sentence, checked as they come."""

    def __init__(self, source: str, comments: list[str]) -> None:
        self.source = source
        self.comments = comments
        self.started = False
        self.full_width = False
        self.rows: list[list[str]] = []
        self.heads: list[int | None] = []
        self.lines: list[NumberedLine] = []
        self.other_lines: dict[int, list[str]] = {}
        self.ranges: list[tuple[int, int, list[str], NumberedLine]] = []
        self.last_line = (0, "")

    def add(self, number: int, line: str, cells: list[str]) -> None:
        self.started = True
        self.last_line = (number, line)
        if len(cells) == 8:
            if self.full_width:
                raise self._error("found 8 columns where the lines above have 10. Complete it.")
            cells += ["_", "_"]
        elif cells[_MISC]:
            self.full_width = True
        if "" in cells:
            cells = [cell or "_" for cell in cells]
        if cells[_ID] != str(len(self.rows) + 1):
            self._add_other(cells)
            return
        head = cells[_HEAD]
        if not _HEAD_VALUE.fullmatch(head):
            raise self._error(
                f"HEAD, column 7, is '{shorten(head)}'. It must be a word's ID, 0 for the root, "
                "or _. Check that no column is missing or out of order."
            )
        self.heads.append(None if head == "_" else int(head) - 1)
        self.rows.append(cells)
        self.lines.append(self.last_line)

    def _add_other(self, cells: list[str]) -> None:
        word_id, n_words = cells[_ID], len(self.rows)
        if match := _RANGE.fullmatch(word_id):
            first, last = int(match[1]) - 1, int(match[2]) - 1
            if first != n_words or last < first:
                raise self._error(
                    f"the multiword token {word_id} is out of place, since the next word is "
                    f"{n_words + 1}. Put it just before the first of its words."
                )
            self.ranges.append((first, last, cells, self.last_line))
        elif not word_id[0].isdigit():
            raise _not_a_word(self.source, *self.last_line)
        elif not (match := _EMPTY_NODE.fullmatch(word_id)) or int(match[1]) != n_words:
            raise self._error(
                f"expected the ID {n_words + 1} but found {shorten(word_id)}. "
                "Number the words of each sentence 1, 2, 3 and so on, with none left out."
            )
        self.other_lines.setdefault(n_words, []).append("\t".join(cells))

    def _error(self, problem: str) -> HanstholmError:
        return line_error(self.source, *self.last_line, problem)

    def finish(self) -> Sentence:
        if not self.rows:
            raise self._error("the sentence has no words. Is the file cut short?")
        _, forms, lemmas, upos, xpos, feats, _, labels, enhanced, misc = zip(*self.rows)
        return Sentence(
            forms=list(forms),
            lemmas=["" if lemma == "_" != form else lemma for form, lemma in zip(forms, lemmas)],
            upos=_values(upos),
            xpos=_values(xpos),
            feats=_values(feats),
            heads=self.heads,
            labels=_values(labels),
            spaces=self._spaces(forms, misc),
            starts_paragraph=any(map(marks_paragraph, self.comments)),
            comments=self.comments,
            from_conll=True,
            multiword_tokens=[(a, b, cells[_FORM]) for a, b, cells, _ in self.ranges],
            enhanced=_values(enhanced),
            misc=_values(misc),
            other_lines=self.other_lines,
            source=self.source,
            lines=self.lines,
        )

    def _spaces(self, forms: Sequence[str], misc: Sequence[str]) -> list[bool]:
        spaces = [cell == "_" or _space_after(cell) for cell in misc]
        for first, last, cells, line in self.ranges:
            if last >= len(forms):
                problem = f"the sentence ends at word {len(forms)}. Add the missing words."
                raise line_error(self.source, *line, problem)
            # "do" + "n't" spell their token. "de" + "el" do not spell "del", and stay apart.
            if "".join(forms[first : last + 1]) == cells[_FORM]:
                spaces[first:last] = [False] * (last - first)
            spaces[last] = spaces[last] and _space_after(cells[_MISC])
        return spaces


def _values(column: Sequence[str]) -> list[str]:
    return ["" if cell == "_" else cell for cell in column]


def _space_after(misc: str) -> bool:
    return "SpaceAfter=No" not in misc.split("|")
