"""Words and entity tags in columns, with a blank line after each sentence, as in CoNLL-2003."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..._rows.entities import OUTSIDE
from ..._rows.sentence import Sentence, marks_paragraph
from ..conll.table import DELIMITERS, TITLE_LINES, read_csv
from ..files.lines import NumberedLine
from ..files.messages import line_error
from .schemes import TAG

_DOCUMENT_START = "-DOCSTART-"
_UNKNOWN = "-", "_"
_GAP = re.compile("[ \t]+")
_TEXT = re.compile(r"#\s*text\s*=(.*)")
# Also of schemes that are not known, so that their files get an error and are not read as prose.
_TAG_OF_ANY_SCHEME = re.compile(r"[OoBI_-]|[A-Za-z][-_][^\W\d]\S*|[A-Z][A-Z_.:-]+[A-Za-z]*")
_COLUMN_NAMES = {"tag", "tags", "label", "ne", "ner", "iob", "bio", "entity", "ner_tag"}
_CHUNKS = {"NP", "VP", "PP", "NC", "VC", "PC"}
_MOST_COLUMNS = 12
_LEAST_SHARE = 0.8


@dataclass
class IobColumns:
    delimiter: str = "\t"
    """A tab stands for spaces too, in a line that has no tab."""
    word: int = 0
    tag: int = -1
    first_row: int = 0
    """The number of its line. Titles and a header come before it."""

    def cells(self, line: str) -> list[str]:
        if self.delimiter == "\t" and "\t" not in line.strip():
            cells = _GAP.split(line.strip(" \t"))
        else:
            cells = line.split(self.delimiter)
            unquoted = read_csv(line, self.delimiter) if '"' in line else None
            if unquoted and (self.delimiter != "\t" or len(unquoted) == len(cells)):
                cells = unquoted
        return [stripped for cell in cells if (stripped := cell.strip(" "))]


def find_iob_columns(sample: list[NumberedLine]) -> IobColumns | None:
    """Where the words and the tags are, if these lines are of such a file."""
    return next(filter(None, (_find(sample, delimiter) for delimiter in DELIMITERS)), None)


def _find(sample: list[NumberedLine], delimiter: str) -> IobColumns | None:
    columns = IobColumns(delimiter)
    split = ((number, columns.cells(line)) for number, line in sample)
    rows = {number: cells for number, cells in split if cells and not _is_comment(cells)}
    if not rows:
        return None
    width = Counter(map(len, reversed(rows.values()))).most_common(1)[0][0]
    if not 2 <= width <= _MOST_COLUMNS:
        return None
    found = []
    for place in range(1, width):
        tags = {n: cells[place] if len(cells) == width else "" for n, cells in rows.items()}
        first = next((number for number in list(tags)[:TITLE_LINES] if _is_tag(tags[number])), 0)
        values = [tag for number, tag in tags.items() if number >= first]
        if first and 2 * len(values) >= len(tags) and _are_tags(values):
            is_chunks = any(tag[2:] in _CHUNKS for tag in values)
            found.append((not any(map(TAG.fullmatch, values)), is_chunks, place, first))
    if not found:
        return None
    # Of two columns with entities, the second has those that are nested in the first's.
    *_, columns.tag, columns.first_row = min(found, key=lambda f: (f[1], f[0], f[2]))
    body = [cells for n, cells in rows.items() if n >= columns.first_row and len(cells) == width]
    if columns.tag > 1 and all(c[0].isdigit() or c[0] == _DOCUMENT_START for c in body):
        columns.word = 1
    is_text = 2 * sum(" " in cells[columns.word] for cells in body) > len(body)
    return None if is_text else columns


def _is_comment(cells: list[str]) -> bool:
    """A word can begin with "#" too."""
    if cells[0][0] != "#":
        return False
    return "=" in cells or not any(cell == OUTSIDE or TAG.fullmatch(cell) for cell in cells[-2:])


def _is_tag(cell: str) -> bool:
    return bool(_TAG_OF_ANY_SCHEME.fullmatch(cell)) and cell.lower() not in _COLUMN_NAMES


def _are_tags(values: list[str]) -> bool:
    if sum(map(_is_tag, values)) < _LEAST_SHARE * len(values):
        return False
    n_outside = values.count(OUTSIDE) + values.count("o")
    n_inside = sum(bool(TAG.fullmatch(value)) for value in values)
    if not n_outside and not all(value.startswith(("B-", "I-")) for value in values):
        return False  # Lines of prose can end in "T-shirt" and "e-mail".
    return len(values) > 1 and 3 * (n_outside + n_inside) >= len(values)


def read_iob(lines: Iterable[NumberedLine], source: str, columns: IobColumns) -> Iterator[Sentence]:
    """The sentences, with their `entities` still in the file's own scheme."""
    rows: list[tuple[NumberedLine, str, str]] = []
    comments: list[str] = []
    previous_number = 0
    for line in lines:
        cells = columns.cells(line[1])
        tag = cells[columns.tag] if len(cells) > max(columns.tag, 1) else ""
        is_start = _DOCUMENT_START in cells[:2]
        if cells and not is_start and not _is_comment(cells):
            if line[0] < columns.first_row or line[1].startswith("```"):
                continue
            if not tag:
                problem = (
                    "expected a word and its entity tag. If the line is a note, put # before it. "
                    "If the file is raw text, use --input-format text."
                )
                raise line_error(source, *line, problem)
            if columns.word and cells[0].isdecimal() and len(cells[0]) < 10:
                # Numbers that begin again end a sentence, where no blank line does.
                if rows and int(cells[0]) <= min(previous_number, 1) < previous_number:
                    yield _sentence(rows, comments, source)
                    rows, comments = [], []
                previous_number = int(cells[0])
            rows.append((line, cells[columns.word], "" if tag in _UNKNOWN else tag))
            continue
        if rows:
            yield _sentence(rows, comments, source)
            rows, comments = [], []
        if cells:
            comments.append("# newdoc" if is_start else " ".join(cells))
    if rows:
        yield _sentence(rows, comments, source)


def _sentence(
    rows: list[tuple[NumberedLine, str, str]], comments: list[str], source: str
) -> Sentence:
    forms, n_words = [form for _, form, _ in rows], len(rows)
    lemmas, upos, xpos, feats, labels = ([""] * n_words for _ in range(5))
    return Sentence(
        forms,
        lemmas,
        upos,
        xpos,
        feats,
        [None] * n_words,
        labels,
        _spaces(forms, comments),
        entities=[tag for _, _, tag in rows],
        starts_paragraph=any(map(marks_paragraph, comments)),
        comments=comments,
        source=source,
        lines=[line for line, _, _ in rows],
    )


def _spaces(forms: list[str], comments: list[str]) -> list[bool]:
    """As `# text` has them, if the words spell it."""
    text = next((match[1].strip() for match in map(_TEXT.match, comments) if match), "") + " "
    spaces, end = [], 0
    for form in forms:
        if not text.startswith(form, end):
            return [True] * len(forms)
        spaces.append(text.startswith(" ", end + len(form)))
        end += len(form) + spaces[-1]
    return spaces
