"""Words and entity tags in columns, with a blank line after each sentence, as in CoNLL-2003."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..._rows.entities import OUTSIDE
from ..._rows.sentence import Sentence, marks_paragraph
from ..conll.table import DELIMITERS, NEEDS_QUOTES, TITLE_LINES, read_csv
from ..files.lines import NumberedLine
from ..files.messages import line_error
from .schemes import TAG

_DOCUMENT_START = "-DOCSTART-"
_UNKNOWN = "-", "_"
_GAP = re.compile("[ \t]+")
_TEXT = re.compile(r"#\s*text\s*=(.*)")
# Also of schemes that are not known, so that their files get an error and are not read as prose.
_TAG_OF_ANY_SCHEME = re.compile(r"[OoBI_-]|[A-Za-z][-_][^\W\d]\S*|[A-Z][A-Z_.:-]+[A-Za-z]*")
_BARE_LABEL = re.compile(r"[^\W\d][\w-]*")
_WORD_NAMES = "word", "token", "form", "words", "tokens", "text"
_WORD_NAME = re.compile(rf"\b(?:{'|'.join(_WORD_NAMES)})\b", re.IGNORECASE)
_COLUMN_NAMES = {"tag", "tags", "label", "ne", "ner", "iob", "bio", "entity", "ner_tag"}
_CHUNKS = {"NP", "VP", "PP", "NC", "VC", "PC"}
_MOST_COLUMNS = 12
_LEAST_SHARE = 0.8


@dataclass
class IobColumns:
    delimiter: str = "\t"
    """A tab stands for spaces too, in a line that has no tab."""
    header: int = 0
    """The number of its line. Only under a header does an empty cell count."""
    word: int = 0
    tag: int = -1
    sentence: tuple[int, ...] = ()
    """The columns in which a new value begins a sentence."""
    first_row: int = 0
    """The number of its line. Titles and a header come before it."""
    has_prefixes: bool = True
    """If not, neighbouring words with one label are one entity."""

    def cells(self, line: str) -> list[str]:
        if self.delimiter == "\t" and "\t" not in line.strip():
            cells = _GAP.split(line.strip(" \t"))
        else:
            cells = line.split(self.delimiter)
            if '"' in line and (unquoted := read_csv(line, self.delimiter)):
                cells = unquoted if self._is_quoted(cells, unquoted) else cells
        cells = [cell.strip(" ") for cell in cells]
        return cells if self.header and any(cells) else list(filter(None, cells))

    def _is_quoted(self, cells: list[str], unquoted: list[str]) -> bool:
        """Between tabs, "no" is a word with its quotes, unless the tags have them too."""
        if self.delimiter != "\t" or len(cells) != len(unquoted):
            return self.delimiter != "\t"
        changed = [new for old, new in zip(cells, unquoted) if old.strip(" ") != new.strip(" ")]
        return len(changed) > 1 or all(map(NEEDS_QUOTES.search, changed))


def find_iob_columns(sample: list[NumberedLine], is_expected: bool = True) -> IobColumns | None:
    """Where the words and the tags are, if these lines are of such a file.

    Where one `is_expected`, labels without B- and I- show it as well.
    """
    found = (_find(sample, columns, is_expected) for columns in _layouts(sample))
    return next(filter(None, found), None)


def _layouts(sample: list[NumberedLine]) -> Iterator[IobColumns]:
    top = sample[:TITLE_LINES] if any(_WORD_NAME.search(x) for _, x in sample[:TITLE_LINES]) else []
    for delimiter in DELIMITERS:
        for number, line in top:
            names = [cell.lower() for cell in IobColumns(delimiter, number).cells(line)]
            if len(names) > 1 and any(name == "o" or TAG.fullmatch(name) for name in names):
                break
            if len(names) > 1 and (words := [names.index(n) for n in _WORD_NAMES if n in names]):
                sentence = tuple(i for i, name in enumerate(names) if name.startswith("sent"))
                yield IobColumns(delimiter, number, words[0], len(names), sentence)
        yield IobColumns(delimiter)


def _find(sample: list[NumberedLine], columns: IobColumns, is_expected: bool) -> IobColumns | None:
    split = ((number, columns.cells(line)) for number, line in sample[columns.header :])
    rows = {number: cells for number, cells in split if cells and not _is_comment(cells)}
    if not rows:
        return None
    width = Counter(map(len, reversed(rows.values()))).most_common(1)[0][0]
    if not 2 <= width <= _MOST_COLUMNS or (columns.header and width != columns.tag):
        return None
    found = []
    for place in set(range(width)) - {columns.word}:
        tags = {n: cells[place] if len(cells) == width else "" for n, cells in rows.items()}
        is_bare = (
            is_expected and OUTSIDE in tags.values() and not any(map(TAG.match, tags.values()))
        )
        starts = (n for n in list(tags)[:TITLE_LINES] if _is_tag(tags[n], is_bare))
        first = next(starts, 0)
        values = [tag for number, tag in tags.items() if number >= first]
        if first and 2 * len(values) >= len(tags) and _are_tags(values, is_bare):
            is_chunks = any(tag[2:] in _CHUNKS for tag in values)
            found.append((is_chunks, not any(map(TAG.fullmatch, values)), place, first))
    if not found:
        return None
    # Of two columns with entities, the second has those that are nested in the first's.
    _, is_bare, columns.tag, columns.first_row = min(found)
    columns.has_prefixes = not is_bare
    body = [cells for n, cells in rows.items() if n >= columns.first_row and len(cells) == width]
    by_place = list(zip(*(cells for cells in body if _DOCUMENT_START not in cells))) or [()] * width
    while (
        not columns.header and columns.word + 1 < columns.tag and _are_ids(by_place[columns.word])
    ):
        columns.word += 1
    columns.sentence += tuple(i for i in range(columns.word) if _has_runs(by_place[i]))
    return None if 2 * sum(" " in word for word in by_place[columns.word]) > len(body) else columns


def _are_ids(cells: Sequence[str]) -> bool:
    return (
        all(any(map(str.isdigit, cell)) for cell in cells) or len(set(cells)) == 1 < len(cells) // 3
    )


def _has_runs(cells: Sequence[str]) -> bool:
    """As the ids of sentences have, and those of words do not."""
    return _are_ids(list(filter(None, cells))) and (
        3 * sum(cell in ("", before) for before, cell in pairwise(cells)) >= len(cells)
    )


def _is_comment(cells: list[str]) -> bool:
    """A word can begin with "#" too."""
    if not cells[0].startswith("#"):
        return False
    return "=" in cells or not any(cell == OUTSIDE or TAG.fullmatch(cell) for cell in cells[-2:])


def _is_tag(cell: str, is_bare: bool) -> bool:
    is_tag = _TAG_OF_ANY_SCHEME.fullmatch(cell) or (is_bare and _BARE_LABEL.fullmatch(cell))
    return bool(is_tag) and cell.lower() not in _COLUMN_NAMES


def _are_tags(values: list[str], is_bare: bool) -> bool:
    if sum(_is_tag(value, is_bare) for value in values) < _LEAST_SHARE * len(values):
        return False
    n_outside = values.count(OUTSIDE) + values.count("o")
    n_inside = sum(bool(TAG.fullmatch(value)) for value in values)
    if not n_outside and not all(value.startswith(("B-", "I-")) for value in values):
        return False  # Lines of prose can end in "T-shirt" and "e-mail".
    return len(values) > 1 and (5 if is_bare else 3) * (n_outside + n_inside) >= len(values)


def read_iob(lines: Iterable[NumberedLine], source: str, columns: IobColumns) -> Iterator[Sentence]:
    """The sentences, with their `entities` still in the file's own scheme."""
    rows: list[tuple[NumberedLine, str, str]] = []
    comments: list[str] = []
    ids, number = [""] * len(columns.sentence), 0
    for line in lines:
        cells = columns.cells(line[1])
        is_start = _DOCUMENT_START in cells[: columns.word + 2]
        is_word = bool(cells) and not is_start and not _is_comment(cells)
        is_end = not is_word
        if is_word:
            if line[0] < columns.first_row or (len(cells) == 1 and line[1].startswith("```")):
                continue
            if len(cells) <= max(columns.tag, columns.word, 1, *columns.sentence) or not (
                cells[columns.tag] and cells[columns.word]
            ):
                problem = (
                    "expected a word and its entity tag. If the line is a note, put # before it. "
                    "If the file is raw text, use --input-format text."
                )
                raise line_error(source, *line, problem)
            # Where no blank line ends a sentence, a new id does, or numbers that begin again.
            before, ids = ids, [cells[i] or old for i, old in zip(columns.sentence, ids)]
            counter = cells[columns.word - 1] if columns.word else ""
            last, number = number, int(counter) if counter.isdecimal() and len(counter) < 10 else 2
            is_end = ids != before or (number <= 1 < last and counter.isdecimal())
        if rows and is_end:
            yield tagged_sentence(rows, comments, source, columns.has_prefixes)
            rows, comments = [], []
        if is_word:
            rows.append((line, cells[columns.word], cells[columns.tag]))
        elif cells:
            comments.append("# newdoc" if is_start else " ".join(filter(None, cells)))
    if rows:
        yield tagged_sentence(rows, comments, source, columns.has_prefixes)


def tagged_sentence(
    rows: list[tuple[NumberedLine, str, str]], comments: list[str], source: str, has_prefixes: bool
) -> Sentence:
    """From each word's line, form and tag."""
    tags = ["" if tag in _UNKNOWN else tag for _, _, tag in rows]
    if not has_prefixes:
        tags = [f"I-{tag}" if _is_label(tag) else tag for tag in tags]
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
        entities=tags,
        starts_paragraph=any(map(marks_paragraph, comments)),
        comments=comments,
        source=source,
        lines=[line for line, _, _ in rows],
    )


def _is_label(tag: str) -> bool:
    return (
        tag.upper() != OUTSIDE and bool(_BARE_LABEL.fullmatch(tag)) and tag[1:2] not in ("-", "_")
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
