"""`NE=B-PERSON` in the MISC column of CoNLL-U.

A word without it is outside any entity, unless no word of the file has it.
"""

from collections.abc import Iterable
from dataclasses import replace

from ..._rows.columns import MISC
from ..._rows.entities import OUTSIDE
from ..conll.table import ConllTable
from ..files.lines import NumberedLine

_KEY = "NE="


def has_entities(lines: Iterable[NumberedLine], table: ConllTable) -> bool:
    """Whether any word has a tag. It reads no further than to the first."""
    table = replace(table)  # A table learns from the rows that it is shown.
    for _, line in lines:
        if _KEY in line:
            row = table.row(line) if table.comment(line) is None else None
            if row and _tags_in(table.layout.cell(row, MISC)):
                return True
    return False


def read_tags(misc: list[str]) -> list[str]:
    """Each word's tag, in the file's own scheme."""
    return [("|".join(_tags_in(cell)) or OUTSIDE) if _KEY in cell else OUTSIDE for cell in misc]


def _tags_in(cell: str) -> list[str]:
    return [part.removeprefix(_KEY) for part in cell.split("|") if part.startswith(_KEY)]


def with_tags(misc: list[str], tags: list[str]) -> list[str]:
    """The cells with these tags in place of any that they had."""
    cells = list(map(_without_tag, misc) if _KEY in "".join(misc) else misc)
    for word, tag in enumerate(tags):
        if len(tag) > 1:
            tag = "_".join(tag.replace("|", " ").split())
            cells[word] = f"{_KEY}{tag}|{cells[word]}".removesuffix("|")
    return cells


def _without_tag(cell: str) -> str:
    return "|".join(part for part in cell.split("|") if not part.startswith(_KEY))
