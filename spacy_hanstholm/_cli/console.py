"""Messages and progress, on standard error. Only a terminal gets colour or a bar."""

import os
import sys
import time
from collections.abc import Sequence
from typing import Any, TextIO

from tqdm import tqdm

_RED, _YELLOW = 31, 33
_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
_FIRST_PAUSE, _LONGEST_PAUSE = 5, 300

# Its watchdog is a thread, beside which workers could not be forked.
tqdm.monitor_interval = 0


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
        miniters=1,
    )


class Progress:
    """For long work: a bar on a terminal, and in a log a line now and then."""

    def __init__(self, description: str, total: int) -> None:
        self._description, self._total, self._done = description, total, 0
        self._bar = progress_bar(description, total)
        self._start = self._next_line = time.monotonic()

    def update(self, amount: int) -> None:
        self._bar.update(amount)
        self._done += amount
        now = time.monotonic()
        if self._bar.disable and self._done and now >= self._next_line:
            gone = now - self._start
            left = gone * (self._total - self._done) / self._done
            say(
                f"{self._description} {self._done / self._total:4.0%}  "
                f"{tqdm.format_interval(gone)} gone, {tqdm.format_interval(left)} left"
            )
            self._next_line = now + min(max(gone / 2, _FIRST_PAUSE), _LONGEST_PAUSE)

    def close(self) -> None:
        self._bar.close()


def table(rows: Sequence[Sequence[str]]) -> str:
    """Rows of equal length, with the first column set left and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
    return "".join(line.rstrip() + "\n" for line in lines)


def percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.2f}"
