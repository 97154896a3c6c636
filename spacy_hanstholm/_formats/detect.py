"""Tell the text formats, and the layouts of tables, apart by their first lines."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

from .._heads import ROOT_HEAD, find_fault
from .._rows.columns import CONLLU, FORM, HEAD, ID, KNOWN_LAYOUTS
from .conll.table import DELIMITERS, HEAD_VALUE, TITLE_LINES, ConllTable
from .entities.iob import find_iob_columns
from .files.lines import NumberedLine
from .records.csv import find_header
from .records.jsonl import is_json

_SAMPLE_LINES = 200
_SAMPLE_LENGTH = 60_000
_LINE_LENGTH = 2000
_LONGEST_NARROW_SENTENCE = 300

_HANSTHOLM_TOKEN = re.compile(
    r"""[ \t"]*(-?\d{1,9}|_)-[^\s|]*[ \t]*(?:('[^|]*\|\S)|'[^|]*\||\|\S*[ \t]+[^\s|])"""
)
_CONLL_COMMENT = re.compile(r'"?#\s*sent_id\s*=')
_COLUMN_NAME = re.compile("form|head|columns", re.IGNORECASE)
_CONLL_START = re.compile(r'[ \t]*"?\d+(?:[-.]\d+)?"?[ \t,;]')
_LONE_NUMBER = re.compile(r'(?:^|[ \t,;"])(?:[0-9]+(?:[-.][0-9]+)?|_)(?:$|[ \t,;"])')
_SUFFIXES = dict.fromkeys(
    [".conllu", ".conllup", ".cupt", ".conll", ".conllx", ".conll09"], "conll"
)
_SUFFIXES |= dict.fromkeys([".iob", ".iob1", ".iob2", ".bio", ".bilou", ".bioes"], "iob")
_SUFFIXES |= {".jsonl": "jsonl", ".ndjson": "jsonl", ".csv": "csv", ".tsv": "csv"}
_SUFFIXES[".hanstholm"] = "hanstholm"


def take_sample(blocks: Iterator[str]) -> list[NumberedLine]:
    """The first lines of a text."""
    seen = []
    length = n_lines = 0
    for block in blocks:
        seen.append(block)
        length += len(block)
        n_lines += block.count("\n") - block.count("\n#")
        if length > _SAMPLE_LENGTH or n_lines > _SAMPLE_LINES:
            break
    sample: list[NumberedLine] = []
    n_lines = 0
    for number, line in enumerate("".join(seen)[:_SAMPLE_LENGTH].split("\n"), 1):
        sample.append((number, line[:_LINE_LENGTH]))
        n_lines += not line.startswith("#")
        if n_lines == _SAMPLE_LINES:
            break
    return sample


def format_of_name(name: str) -> str | None:
    """The text format that a file's name suggests."""
    return _SUFFIXES.get(PurePath(name.lower().removesuffix(".gz")).suffix)


def detect_format(sample: list[NumberedLine], name: str, text_key: str | None = None) -> str:
    """Return "conll", "hanstholm", "iob", "jsonl", "csv" or "text".

    The name counts only when the content looks like none of the others, so that a mangled
    `.conllu` file gets an error and is not taken for prose.
    """
    named = format_of_name(name)
    content = [line for _, line in sample if line.strip() and not line.startswith("#")]
    if is_json(sample):
        return "jsonl"
    header = find_header(sample, text_key, is_named=named == "csv")
    if header and (header.has_sentences or text_key in header.cells):
        return "csv"
    if _is_hanstholm(content):
        return "hanstholm"
    if find_table(sample):
        return "conll"
    if find_iob_columns(sample):
        return "iob"
    if any(_CONLL_COMMENT.match(line) for _, line in sample[:TITLE_LINES]):
        return "conll"
    # The rows of a wide table of records can look like those of a damaged treebank.
    is_mangled = any(map(_is_mangled_row, content[:TITLE_LINES]))
    if header and not (is_mangled and any(map(_is_mangled_row, [header.line[1], content[0]]))):
        return "csv"
    return "conll" if is_mangled else named or "text"


def _is_hanstholm(content: list[str]) -> bool:
    """Prose can look like a token, as in "1990-present | Engineer", but it has no root."""
    if not any(map(_HANSTHOLM_TOKEN.match, content[:TITLE_LINES])):
        return False
    tokens = filter(None, map(_HANSTHOLM_TOKEN.match, content))
    return any(token[1] in ("-1", "_") or (token[2] and len(token[1]) < 4) for token in tokens)


def _is_mangled_row(line: str) -> bool:
    if any(line.count(d) >= CONLLU.shortest - 1 and f"{d}_{d}" in line for d in DELIMITERS):
        return True
    if not _CONLL_START.match(line):
        return False
    if line.strip().count("\t") >= 4:
        return True
    # Prose can begin with a number too, so other separators need to show more.
    cells = re.split(r'[ \t,;"]+', line.strip())
    return len(cells) >= 6 and "_" in cells


def find_table(sample: list[NumberedLine]) -> ConllTable | None:
    """The delimiter and the layout that make a treebank of the most lines, if any do."""
    content = [line for line in sample if line[1].strip()]
    top = [line for line in content if not line[1].startswith("#")][:TITLE_LINES]
    end = top[-1][0] if top else len(sample)
    opening = [line for line in content if line[0] <= end]
    delimiters = [d for d in DELIMITERS if d == "\t" or any(d in line for _, line in top)]
    tables = [table for d in delimiters if (table := _named_table(opening, d))]
    if not tables:
        numbered = [line for line in top if _LONE_NUMBER.search(line[1])]
        tables = [table for d in delimiters for table in _unnamed_tables(numbered, d)]
    best, most = None, -1
    for table in tables:
        count = _count_matches(sample, replace(table))
        if count > most:
            best, most = table, count
    if best is not None:
        best.first_row = _first_row(sample[best.start - 1 :], replace(best))
    return best


def _first_row(lines: list[NumberedLine], table: ConllTable) -> int:
    rows = (number for number, line in lines if (row := table.row(line)) and table.is_word(row))
    return next(rows, 0)


def _named_table(opening: list[NumberedLine], delimiter: str) -> ConllTable | None:
    table = ConllTable(delimiter)
    for number, line in opening:
        if not _COLUMN_NAME.search(line):
            continue
        comment = table.comment(line)
        layout = table.header(line) if comment is None else table.names_in(comment)
        if layout:
            return ConllTable(delimiter, layout, number)
    return None


def _unnamed_tables(lines: list[NumberedLine], delimiter: str) -> Iterator[ConllTable]:
    if not lines:
        return
    # A spreadsheet's table need not begin in its first column.
    last = lines[-1][1]
    indent = len(last) - len(last.lstrip(delimiter))
    for layout in KNOWN_LAYOUTS:
        table = ConllTable(delimiter, layout.indented(indent))
        for number, line in lines:
            if (row := table.row(line)) and table.is_word(row):
                yield ConllTable(delimiter, table.layout, number)
                break


def _count_matches(sample: list[NumberedLine], table: ConllTable) -> int:
    """How many rows, and how many heads, a table finds; -1 if they may as well be prose."""
    layout = table.layout
    sentences: list[list[list[str]]] = [[]]
    n_lines = n_delimited = 0
    for _, line in sample[table.start - 1 :]:
        if table.is_blank(line):
            if not layout.has(ID):
                sentences.append([])
        elif table.comment(line) is None:
            n_lines += 1
            if (row := table.row(line)) and table.is_word(row):
                n_delimited += table.delimiter in line
                if layout.cell(row, ID) == "1":
                    sentences.append([])
                sentences[-1].append(row)
    rows = [row for sentence in sentences for row in sentence]
    trees = [[_head(layout.cell(row, HEAD)) for row in rows] for rows in sentences if rows]
    heads = [head for tree in trees for head in tree if head is not None]
    count = len(rows) + len(heads)
    if layout.is_named:
        # A sentence of prose can list the names too, but no rows follow it.
        is_table = rows or layout.is_declared or not layout.has(FORM) or n_lines <= 1
        return count if is_table or "\t" in sample[table.start - 1][1] else -1
    has_tabs = table.delimiter == "\t" and n_delimited == len(rows)
    if len(layout.names) - layout.names.count("") >= CONLLU.shortest:
        counts_up = [layout.cell(row, ID) for row in rows[:2]] == ["1", "2"]
        if has_tabs or any("_" in row for row in rows) or (counts_up and ROOT_HEAD in heads):
            return count
    # A narrow table of other data can have the same kinds of cells.
    if 2 * len(rows) <= n_lines or 2 * sum(" " in "".join(row) for row in rows) > len(rows):
        return -1
    n_sound = sum(
        not find_fault(tree) and 0 < tree.count(ROOT_HEAD) <= len(tree) / 2 for tree in trees
    )
    is_likely = has_tabs and layout.names[-1] == "DEPREL" and ROOT_HEAD in heads
    if 2 * n_sound >= len(trees) or (is_likely and max(heads) < _LONGEST_NARROW_SENTENCE):
        return count
    return -1


def _head(cell: str) -> int | None:
    match = HEAD_VALUE.fullmatch(cell)
    return int(match[1]) - 1 if match and match[1] else None
