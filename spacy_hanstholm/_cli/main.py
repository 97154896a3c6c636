"""The entry point: runs a command, and turns whatever ends it into a message and an exit code."""

import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from .._errors import HanstholmError, HanstholmWarning, OptionError
from .._jobs.progress import reporting
from . import console


def main(argv: Sequence[str] | None = None, program: str = "hanstholm") -> int:
    """Return 0, 1 for a failure, 2 for a wrong command line, or 128 plus a signal's number."""
    try:
        with _tidy_termination(), _seldom_collecting(), warnings.catch_warnings():
            warnings.simplefilter("default", HanstholmWarning)
            warnings.showwarning = lambda message, *_, **__: console.warn(str(message))
            # Importing spaCy takes long enough for someone to press Ctrl-C.
            from .app import run

            bar = console.Bar()
            with closing(bar), reporting(sys.stderr.isatty() and bar, console.Messages()):
                run(list(sys.argv[1:] if argv is None else argv), program)
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):  # Typer has caught it first.
            return _reader_has_left()
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except (HanstholmError, OSError) as error:
        console.fail(str(error))
        return 2 if isinstance(error, OptionError) else 1
    return 0


def _reader_has_left() -> int:
    """As after `| head`. Python would complain when it flushes standard output at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """A batch is thousands of objects and few cycles, which Python would search many times."""
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], 30_000), *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def _tidy_termination() -> Iterator[None]:
    """Make SIGTERM unwind the stack as Ctrl-C does, so that unfinished output is removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
