"""Errors that point at a line of a file, and text that is safe to show."""

import re
import warnings

from ..._errors import HanstholmError, HanstholmWarning

SKIP_HINT = "To leave out all such, use --skip-invalid (skip_invalid = true in a config)."

_QUOTED_CHARACTERS = 200
# Control codes, line separators, lone surrogates, and the overrides of writing direction,
# which would reorder whatever a terminal prints after them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Spell out the characters that a terminal would obey instead of showing."""
    return _UNPRINTABLE.sub(lambda match: ascii(match.group())[1:-1], text)


def shorten(text: str, limit: int = 40) -> str:
    """Make a piece of a file fit to be quoted in a message."""
    return printable(text if len(text) <= limit else text[:limit] + "...")


def line_error(source: str, number: int, line: str, problem: str) -> HanstholmError:
    """An error that gives the place, then `problem` (the cause and the way out), then the line."""
    line = line[: 2 * _QUOTED_CHARACTERS].rstrip("\r\n").replace("\udc80", "\ufffd")
    quoted = shorten(line.replace("\t", "  "), _QUOTED_CHARACTERS)
    unit = "row" if source.endswith(".parquet") else "line"
    return HanstholmError(f"{printable(source)}, {unit} {number}: {problem}\n    {quoted}".rstrip())


def line_warning(source: str, number: int, line: str, guess: str) -> None:
    warnings.warn(str(line_error(source, number, line, guess)), HanstholmWarning, stacklevel=2)
