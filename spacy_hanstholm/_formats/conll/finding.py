"""The delimiter and the columns of a treebank, from its first lines."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ..._heads import ROOT_HEAD, find_fault
from ..._rows.columns import CONLLU, FORM, HEAD, ID, KNOWN_LAYOUTS
from ..files.lines import NumberedLine
from .table import DELIMITERS, HEAD_VALUE, TITLE_LINES, ConllTable

_LINE_LENGTH = 2000
_LONGEST_NARROW_SENTENCE = 300
_COLUMN_NAME = re.compile("form|head|columns", re.IGNORECASE)
_LONE_NUMBER = re.compile(r'(?:^|[ \t,;"])(?:[0-9]+(?:[-.][0-9]+)?|_)(?:$|[ \t,;"])')


def find_table(sample: list[NumberedLine]) -> ConllTable | None:
    """The delimiter and the layout that make a treebank of the most lines, if any do."""
    sample = [(number, line[:_LINE_LENGTH]) for number, line in sample]
    content = [line for line in sample if line[1].strip()]
    top = [line for line in content if not line[1].startswith("#")][:TITLE_LINES]
    end = top[-1][0] if top else len(sample)
    opening = [line for line in content if line[0] <= end]
    delimiters = [d for d in DELIMITERS if d == "\t" or any(d in line for _, line in top)]
    tables = [table for d in delimiters if (table := _named_table(opening, d))]
    if not tables:
        numbered = [line for line in top if _LONE_NUMBER.search(line[1])]
        tables = [table for d in delimiters for table in _unnamed_tables(numbered, d)]
    counts = [_count_matches(sample, table) for table in tables]
    return tables[counts.index(max(counts))] if max(counts, default=-1) >= 0 else None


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


def _count_matches(sample: list[NumberedLine], found: ConllTable) -> int:
    """How many rows, and how many heads, a table finds; -1 if they may as well be prose.

    It also sets the table's `first_row` and `is_evident`.
    """
    table, layout = replace(found), found.layout  # A table learns from the rows that it is shown.
    sentences: list[list[list[str]]] = [[]]
    n_lines = n_delimited = 0
    for number, line in sample[table.start - 1 :]:
        if table.is_blank(line):
            if not layout.has(ID):
                sentences.append([])
        elif table.comment(line) is None:
            n_lines += 1
            if (row := table.row(line)) and table.is_word(row):
                found.first_row = found.first_row or number
                n_delimited += table.delimiter in line
                if layout.cell(row, ID) == "1":
                    sentences.append([])
                sentences[-1].append(row)
    rows = [row for sentence in sentences for row in sentence]
    trees = [[_head(layout.cell(row, HEAD)) for row in rows] for rows in sentences if rows]
    heads = [head for tree in trees for head in tree if head is not None]
    count = len(rows) + len(heads)
    found.is_evident = len(trees) > 1 or any("_" in row for row in rows)
    if not layout.is_declared and 2 * sum(" " in layout.cell(r, FORM) for r in rows) > max(
        len(rows), 2
    ):
        return -1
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
