"""Tell the text formats apart by their first lines."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import PurePath

from .lines import NumberedLine

# Looking past the first line lets a treebank under a title reach its own reader, which
# reports the title. Otherwise it would be parsed as prose.
_CONTENT_LINES = 20
_ALL_LINES = 2000
_PREFIX_LENGTH = 2000

_HANSTHOLM_TOKEN = re.compile(r"[ \t]*(?:-?\d+|_)-[^\s|]*[ \t]*(?:'[^|]*\||\|\S*[ \t]+[^\s|])")
_NUMBER_RANGE = re.compile(r"[ \t]*\d+-[\d-]+[ \t]*\|")
_CONLL_COMMENT = re.compile(r"#\s*(?:sent_id|global\.columns)\s*=")
_CONLL_START = re.compile(r'[ \t]*"?\d+(?:[-.]\d+)?"?[ \t,;]')
_SUFFIXES = {".conllu": "conll", ".conll": "conll", ".conllx": "conll", ".hanstholm": "hanstholm"}


def detect_format(lines: Iterator[NumberedLine], name: str) -> tuple[str, Iterator[NumberedLine]]:
    """Return "conll", "hanstholm" or "text", and the lines from the start again.

    The name counts only when the content looks like no treebank, so that a mangled `.conllu`
    file gets an error and is not taken for prose.
    """
    seen: list[NumberedLine] = []
    content_lines = 0
    for number, whole_line in lines:
        seen.append((number, whole_line))
        line = whole_line[:_PREFIX_LENGTH]
        if _HANSTHOLM_TOKEN.match(line) and not _NUMBER_RANGE.match(line):
            return "hanstholm", chain(seen, lines)
        if _is_conll_token(line, seen[-2][1] if len(seen) > 1 else ""):
            return "conll", chain(seen, lines)
        content_lines += bool(line.strip()) and not line.startswith("#")
        if content_lines == _CONTENT_LINES or len(seen) == _ALL_LINES:
            break
    if any(_CONLL_COMMENT.match(line) for _, line in seen):
        return "conll", chain(seen, lines)
    suffix = PurePath(name.lower().removesuffix(".gz")).suffix
    return _SUFFIXES.get(suffix, "text"), chain(seen, lines)


def _is_conll_token(line: str, previous: str) -> bool:
    cells = line.split("\t")
    if len(cells) in (8, 10) and cells[6].isdigit() and line[0].isdigit():
        return True
    if not _CONLL_START.match(line):
        return False
    if line.strip().count("\t") >= 4:
        return True
    # Prose can begin with a number too, so other separators need more evidence.
    cells = re.split(r'[ \t,;"]+', line.strip())
    if len(cells) >= 6 and "_" in cells:
        return True
    return _has_id_and_head(previous, "1") and _has_id_and_head(line, "2")


def _has_id_and_head(line: str, word_id: str) -> bool:
    cells = line.split(None, 10)
    return len(cells) in (8, 10) and cells[0] == word_id and cells[6].isdigit()
