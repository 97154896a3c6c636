"""Which format a file has: by the options, then by its name's ending, and only then by content."""

import re
import warnings
from collections.abc import Iterator
from pathlib import PurePath

from .._errors import HanstholmWarning
from .._rows.columns import CONLLU, FEATS, FORM, HEAD, LEMMA, UPOS, XPOS
from .conll.finding import find_table
from .conll.table import DELIMITERS, TITLE_LINES, ConllTable
from .docbin import is_docbin
from .entities.iob import find_iob_columns
from .files.input_file import InputFile
from .files.messages import line_error
from .records.csv import Header
from .records.header import find_header
from .records.json_values import is_json

MARKUP = {"HTML": r"<!doctype html|<html", "XML": r"<\?xml", "RTF": r"\{\\rtf"}
"""Formats that are not read, and how they begin."""
PARQUET_MAGIC = b"PAR1"

_HANSTHOLM_TOKEN = re.compile(
    r"""[ \t"]*(-?\d{1,9}|_)-[^\s|]*[ \t]*(?:('[^|]*\|\S)|'[^|]*\||\|\S*[ \t]+[^\s|])"""
)
_CONLL_COMMENT = re.compile(r'"?#\s*sent_id\s*=')
_CONLL_START = re.compile(r'[ \t]*"?\d+(?:[-.]\d+)?"?[ \t,;]')
_ENDINGS = {
    ".conllu .conllup .cupt": ("conll",),
    ".conll .conllx .conll09": ("conll", "iob"),
    ".iob .iob1 .iob2 .bio .bilou .bioes": ("iob",),
    ".csv .tsv": ("csv", "conll", "iob"),
    ".jsonl .ndjson .json": ("jsonl",),
    ".hanstholm": ("hanstholm",),
    ".parquet": ("parquet",),
    ".spacy": ("spacy",),
    ".html .htm .xhtml": ("HTML",),
}


def formats_of_name(name: str) -> tuple[str, ...]:
    """Those that a file's name allows, if it says anything."""
    ending = PurePath(name.lower().removesuffix(".gz")).suffix
    return next((formats for endings, formats in _ENDINGS.items() if ending in endings.split()), ())


def binary_format(head: bytes) -> str | None:
    is_parquet = head.startswith(PARQUET_MAGIC) and b"\0" in head
    return "parquet" if is_parquet else "spacy" if is_docbin(head) else None


def detect_format(file: InputFile, text_key: str | None, needs_annotation: bool) -> str:
    """One of the main names in `INPUT_FORMATS`, or of `MARKUP`.

    A file that fits nothing has the format of its name, so that it gets that reader's error.
    """
    if binary := binary_format(file.head):
        return binary
    named, others = formats_of_name(file.path), []
    is_table = "csv" in named
    header = find_header(file, text_key, is_table)
    if text_key and header and header.has_text and header.line[1][0] != "#":
        return "csv"
    for name in _readings(file, header, is_table, needs_annotation or bool(named and not is_table)):
        if name in named or not named:
            return name
        others.append(name)
    if others:
        message = f"{file.source} is read as {others[0]}, since it is not what its name says."
        warnings.warn(f"{message} --input-format chooses.", HanstholmWarning, stacklevel=2)
    return [*others, *named, "text"][0]


def _readings(
    file: InputFile, header: Header | None, is_table: bool, needs_annotation: bool
) -> Iterator[str]:
    """The formats that the content fits, the likeliest first."""
    sample, opening = file.sample, file.start.lstrip()
    yield from (name for name, start in MARKUP.items() if re.match(start, opening, re.IGNORECASE))
    content = [line for _, line in sample if line.strip() and not line.startswith("#")]
    is_records = header is not None and (header.is_evident or (is_table and header.has_text))
    if not is_records and is_json(file):
        yield "jsonl"
    if not is_records and _is_hanstholm(content):
        yield "hanstholm"
    if table := find_table(sample):
        above = _above(header, table.first_row or len(sample) + 1)
        if not above or _is_treebank(table, above, file.source, needs_annotation):
            yield "conll"
        else:
            is_records = True
    elif columns := find_iob_columns(sample, needs_annotation):
        above = _above(header, columns.first_row)
        if needs_annotation or columns.has_prefixes or not (above and above.has_text):
            yield "iob"
    if any(_CONLL_COMMENT.match(line) for _, line in sample[:TITLE_LINES]):
        yield "conll"
    # The rows of a wide table of records can look like those of a damaged treebank.
    is_records |= bool(header and is_table and header.fits and len(header.cells) > 1)
    if header and is_records and not any(map(_is_mangled_row, [header.line[1], *content[:1]])):
        yield "csv"
    if any(map(_is_mangled_row, content[:TITLE_LINES])):
        yield "conll"


def _above(header: Header | None, first_row: int) -> Header | None:
    """The header, unless it is itself a row of words, or a comment."""
    is_above = header and header.fits and header.line[0] < first_row
    return header if header and is_above and not header.line[1].startswith(("# ", '"#')) else None


def _is_treebank(table: ConllTable, header: Header, source: str, needs_annotation: bool) -> bool:
    """For rows that could be words, under a header that could be that of records."""
    layout = table.layout
    if not layout.is_named:
        if header.has_text:
            return needs_annotation and table.is_evident
        if table.is_evident or needs_annotation:
            return True
    elif not header.has_text:
        if needs_annotation or any(map(layout.has, (LEMMA, UPOS, XPOS, FEATS, HEAD))):
            return True
    elif not (table.first_row and (needs_annotation or layout.has(HEAD))):
        return False
    elif needs_annotation or layout.cell(layout.names, FORM).lower() == "text":
        return True
    problem = (
        "this can be the header of records or of a treebank. Choose with --text-key NAME, which "
        "names the column with the text, or with --input-format conll."
    )
    raise line_error(source, *header.line, problem)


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
