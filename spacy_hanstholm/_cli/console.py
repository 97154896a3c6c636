"""Messages and progress, on standard error. Only a terminal gets colour or a bar."""

import logging
import os
import sys
from typing import Any, TextIO

from tqdm import tqdm

from .streams import silence

_RED, _YELLOW = 31, 33
_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"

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
    try:
        tqdm.write(label + "\n".join(map(printable, lines)), file=sys.stderr)
    except OSError:  # The work goes on, though nobody listens.
        silence(sys.stderr)


class Messages(logging.Handler):
    """Shows what a job logs. A report is a result, and so goes to standard output."""

    def emit(self, record: logging.LogRecord) -> None:
        show = {logging.ERROR: fail, logging.WARNING: warn}.get(record.levelno, say)
        if not record.name.endswith(".report"):
            show(record.getMessage())
            return
        try:
            print(record.getMessage())
        except BrokenPipeError:  # There may still be a model to save.
            silence(sys.stdout)


class Bar:
    """A progress callback: a bar with the time left, which disappears when its stage is over."""

    def __init__(self) -> None:
        self._bar: tqdm[Any] | None = None

    def __call__(self, stage: str, done: int, total: int | None) -> None:
        if self._bar is None or self._bar.desc != stage:
            self.close()
            self._bar = tqdm(
                desc=stage,
                total=total,
                bar_format=_BAR if total else None,
                file=sys.stderr,
                leave=False,
                dynamic_ncols=True,
                smoothing=0.02,
                miniters=1,
            )
        self._bar.update(done - self._bar.n)
        if done == total:
            self._bar.close()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
