"""Messages and progress, on standard error. Only a terminal gets colour or a bar."""

import os
import sys
from collections.abc import Sequence
from typing import Any, TextIO

from tqdm import tqdm

_RED, _YELLOW = 31, 33
_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"


def has_color(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def say(message: str) -> None:
    _write("", message)


def warn(message: str) -> None:
    _write(_label("Warning:", _YELLOW), message)


def fail(message: str) -> None:
    _write(_label("Error:", _RED), message)


def _label(text: str, color: int) -> str:
    return f"\x1b[1;{color}m{text}\x1b[0m " if has_color(sys.stderr) else f"{text} "


def _write(label: str, message: str) -> None:
    # Not at the top, because it imports spaCy and `main` starts without that.
    from .._formats import printable

    lines = message.expandtabs(4).split("\n")
    tqdm.write(label + "\n".join(map(printable, lines)), file=sys.stderr)


def progress_bar(description: str, total: int | None) -> "tqdm[Any]":
    """A bar with the time left, which disappears when it is closed."""
    return tqdm(
        desc=description,
        total=total,
        bar_format=_BAR if total else None,
        file=sys.stderr,
        disable=not sys.stderr.isatty(),
        leave=False,
        dynamic_ncols=True,
        smoothing=0.02,
    )


def table(rows: Sequence[Sequence[str]]) -> str:
    """Rows of equal length, with the first column set left and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
    return "".join(line.rstrip() + "\n" for line in lines)


def percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.2f}"
