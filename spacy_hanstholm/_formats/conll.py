"""CoNLL-U and CoNLL-X. See https://universaldependencies.org/format.html."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TextIO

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


def write_conllu(sentences: Iterable[Sentence], out: TextIO, *, first_id: int = 1) -> None:
    """Write CoNLL-U.

    A sentence from a CoNLL file keeps all that it came with. Any other is made valid: it gets
    `# sent_id` and `# text`, and its cells are put in NFC and cleared of control codes.
    """
    for number, sentence in enumerate(sentences, first_id):
        if not sentence.from_conll:
            sentence = _make_valid(sentence, number)
        blank = [""] * len(sentence)
        rows = zip(
            sentence.forms,
            sentence.lemmas,
            sentence.upos,
            sentence.xpos,
            sentence.feats,
            ["" if head is None else str(head + 1) for head in sentence.heads],
            sentence.labels,
            sentence.enhanced or blank,
            _with_head_probs(sentence.misc or blank, sentence.head_probs),
        )
        lines = _comments(sentence)
        for i, row in enumerate(rows):
            lines += sentence.other_lines.get(i, ())
            lines.append("\t".join([str(i + 1), *[_one_cell(cell) for cell in row]]))
        lines += sentence.other_lines.get(len(sentence), ())
        out.write("\n".join([*lines, "", *sentence.closing_comments, ""]))


def _with_head_probs(misc: list[str], head_probs: list[float]) -> list[str]:
    if not head_probs:
        return misc
    cells = []
    for cell, prob in zip(misc, head_probs):
        others = [part for part in cell.split("|") if part and not part.startswith("HeadProb=")]
        cells.append("|".join([f"HeadProb={prob:.3f}", *others]))
    return cells


def _comments(sentence: Sentence) -> list[str]:
    if sentence.rank is None:
        return list(sentence.comments)
    rank, score = sentence.rank
    comments = sentence.comments
    if rank > 1:  # It opens no paragraph, and two sentences of a file must not share an ID.
        comments = [
            f"{line.rstrip()}-rank{rank}" if sentence.from_conll and _SENT_ID.match(line) else line
            for line in comments
            if not marks_paragraph(line)
        ]
    return [*comments, f"# rank = {rank}", f"# score = {score:.4f}"]


def _one_cell(value: str) -> str:
    # A model's tags and labels can hold anything.
    if value.isprintable():
        return value or "_"
    return re.sub("[\t\r\n]", " ", value)


def _make_valid(sentence: Sentence, number: int) -> Sentence:
    has_heads = any(head is not None for head in sentence.heads)
    valid = replace(
        sentence,
        forms=[_clean(form) or "_" for form in sentence.forms],
        lemmas=[_clean(lemma) for lemma in sentence.lemmas],
        upos=[_clean(tag, "_") or ("X" if has_heads else "") for tag in sentence.upos],
        xpos=[_clean(tag, "_") for tag in sentence.xpos],
        feats=[sort_features(_clean(feats, "_")) for feats in sentence.feats],
        labels=[_clean(label, "_") for label in sentence.labels],
        misc=["" if space else "SpaceAfter=No" for space in sentence.spaces],
    )
    valid.comments = ["# newpar"] if sentence.starts_paragraph else []
    valid.comments += [f"# sent_id = {number}", f"# text = {valid.text}"]
    return valid


def _clean(value: str, space: str = " ") -> str:
    value = space.join(value.split())
    return unicodedata.normalize("NFC", _CONTROL_CODE.sub(_SUBSTITUTE, value))


def sort_features(feats: str) -> str:
    """Put FEATS in the order of UD, which ignores case. spaCy puts NumType before Number."""
    return "|".join(sorted(feats.split("|"), key=str.lower))
