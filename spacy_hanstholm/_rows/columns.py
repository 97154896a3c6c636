"""Which column of a table is which: by the names that it gives them, or by a known layout."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

STANDARD = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")
ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, DEPREL, DEPS, MISC = range(len(STANDARD))
DECLARATION = re.compile(r"#\s*global\.columns\s*=(.*)", re.IGNORECASE)

# The names that stand for each column, in order of preference. Those with P before them are
# CoNLL-2009's predictions, which count where the column itself is empty.
_NAMES = {
    "ID": ("ID", "TOKENID", "WORDID", "INDEX", "IDX"),
    "FORM": ("FORM", "WORD", "WORDFORM", "TOKEN", "TEXT"),
    "LEMMA": ("LEMMA", "PLEMMA"),
    "UPOS": ("UPOS", "UPOSTAG", "CPOSTAG", "CPOS"),
    "XPOS": ("XPOS", "XPOSTAG", "POSTAG", "TAG", "POS", "PPOS"),
    "FEATS": ("FEATS", "FEAT", "FEATURES", "MORPH", "PFEAT"),
    "HEAD": ("HEAD", "HEADID", "PHEAD"),
    "DEPREL": ("DEPREL", "DEP", "LABEL", "RELATION", "REL", "PDEPREL"),
    "DEPS": ("DEPS",),
    "MISC": ("MISC",),
}
_PREDICTED = {"PLEMMA", "PPOS", "PFEAT", "PHEAD", "PDEPREL"}
_KNOWN = {name for names in _NAMES.values() for name in names}
_NOT_IN_A_NAME = re.compile(r"[\s_#*-]")


@dataclass(frozen=True)
class ColumnLayout:
    """The columns of a table."""

    names: tuple[str, ...]
    is_named: bool = False
    """Whether the names are the file's own."""
    is_declared: bool = False
    """Whether the names are from `# global.columns`, and so are written back."""
    is_open: bool = False
    """Whether a row can go on after the last name, as with the arguments of CoNLL-2009."""
    shortest: int = 0
    """Another number of cells that a row can have, as CoNLL-X has beside CoNLL-U."""

    def indented(self, n_columns: int) -> "ColumnLayout":
        """The same after some empty columns."""
        shortest = self.shortest and self.shortest + n_columns
        return replace(self, names=("",) * n_columns + self.names, shortest=shortest)

    def fit(self, cells: list[str]) -> list[str] | None:
        """The cells without any empty ones after the last column, if their number is right."""
        width, length = len(self.names), len(cells)
        empty = ("", "_") if self.is_declared else ("",)
        while length not in (1, width) and cells[length - 1] in empty:
            length -= 1
        if length in (width, self.shortest) or (self.is_open and length > width):
            return cells[:length]
        return None

    @cached_property
    def places(self) -> list[list[int]]:
        """For each column of CoNLL-U, where a row may have it."""
        keys = [_key(name) for name in self.names]
        places = []
        for names in _NAMES.values():
            found = [keys.index(name) for name in names if name in keys]
            places.append(found[:1] + [i for i in found[1:] if keys[i] in _PREDICTED])
        if not places[UPOS] and "POS" in keys and keys.index("POS") not in places[XPOS]:
            places[UPOS] = [keys.index("POS")]  # As spaCy names them, beside TAG.
        return places

    @cached_property
    def foreign(self) -> list[int]:
        """The places of the declared columns that CoNLL-U does not have."""
        used = {places[0] for places in self.places if places}
        return [i for i in range(len(self.names)) if self.is_declared and i not in used]

    @cached_property
    def roles(self) -> tuple[str, ...]:
        """The names, with those that stand for a column of CoNLL-U spelled as it does."""
        standard = {places[0]: name for name, places in zip(STANDARD, self.places) if places}
        return tuple(standard.get(i, name) for i, name in enumerate(self.names))

    def has(self, column: int) -> bool:
        return bool(self.places[column])

    def cell(self, row: Sequence[str], column: int) -> str:
        """A row's cell for a column of CoNLL-U, or "" if the table has no such column."""
        cell = ""
        for place in self.places[column]:
            if cell in ("", "_") and place < len(row):
                cell = row[place] or cell
        return cell

    def arrange(self, row: Sequence[str]) -> list[str]:
        """A row's cells in the order of CoNLL-U, and then the foreign ones."""
        cells = [self.cell(row, column) for column in range(len(STANDARD))]
        return cells + [row[place] for place in self.foreign]


def _key(name: str) -> str:
    return _NOT_IN_A_NAME.sub("", name).upper()


def _layout(names: str, *, is_open: bool = False) -> ColumnLayout:
    return ColumnLayout(tuple(names.split()), is_open=is_open)


CONLLU = ColumnLayout(STANDARD, shortest=DEPS)
KNOWN_LAYOUTS = (
    CONLLU,
    # CoNLL-2009
    _layout("ID FORM LEMMA PLEMMA POS PPOS FEAT PFEAT HEAD PHEAD DEPREL PDEPREL", is_open=True),
    ColumnLayout(STANDARD, is_open=True),
    ColumnLayout(STANDARD[:MISC]),
    _layout("ID FORM LEMMA POS NER HEAD DEPREL"),  # CoreNLP
    _layout("ID FORM LEMMA POS HEAD DEPREL"),
    _layout("ID FORM POS HEAD DEPREL"),
    _layout("ID FORM HEAD DEPREL"),
    _layout("ID FORM HEAD"),
    _layout("FORM POS HEAD DEPREL"),  # Malt-TAB
    _layout("FORM POS HEAD"),
)
"""For tables that do not name their columns. Of those that fit equally well, the first counts."""


def declared_layout(comment: str) -> ColumnLayout | None:
    """The columns that a `# global.columns` line names."""
    match = DECLARATION.match(comment)
    if not match:
        return None
    return ColumnLayout(
        tuple(re.split(r"[\s,;]+", match[1].strip())), is_named=True, is_declared=True
    )


def header_layout(row: Sequence[str]) -> ColumnLayout | None:
    """The columns that a row names, if it is a header."""
    keys = {_key(cell) for cell in row}
    # Without one of these two, it may be a table of texts, with the names id, text and label.
    if not keys & {"FORM", "HEAD"} or any(key.isdigit() for key in keys):
        return None
    n_known = len(keys & _KNOWN)
    if n_known < 3 or 2 * n_known < len(keys):
        return None
    names = list(row)
    while not names[-1]:
        names.pop()
    return ColumnLayout(tuple(names), is_named=True)
