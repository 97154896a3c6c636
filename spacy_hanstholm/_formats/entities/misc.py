"""`NE=B-PERSON` in the MISC column of CoNLL-U.

A word without it is outside any entity, unless no word of the file has it. `NE=_` is unknown.
"""

from collections.abc import Iterable
from dataclasses import replace

from ..._rows.columns import MISC
from ..._rows.entities import OUTSIDE
from ..conll.table import ConllTable
from ..files.lines import NumberedLine

_KEY, _PROB, _UNKNOWN = "NE=", "EntProb=", "_"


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
    tags = (("|".join(_tags_in(cell)) or OUTSIDE) if _KEY in cell else OUTSIDE for cell in misc)
    return ["" if tag == _UNKNOWN else tag for tag in tags]


def _tags_in(cell: str) -> list[str]:
    return [part.removeprefix(_KEY) for part in cell.split("|") if part.startswith(_KEY)]


def with_tags(misc: list[str], tags: list[str]) -> list[str]:
    """The cells with these tags in place of any that they had."""
    cells = [_without(cell, _KEY, _PROB) if _KEY in cell else cell for cell in misc]
    for word, tag in enumerate(tags):
        if tag != OUTSIDE:
            tag = "_".join(tag.replace("|", " ").split()) or _UNKNOWN
            cells[word] = f"{_KEY}{tag}|{cells[word]}".removesuffix("|")
    return cells


def with_entity_prob(cell: str, prob: float | None) -> str:
    return cell if prob is None else f"{_without(cell, _PROB)}|{_PROB}{prob:.3f}".lstrip("|")


def _without(cell: str, *keys: str) -> str:
    return "|".join(part for part in cell.split("|") if not part.startswith(keys))
