"""The entry point: runs a command, and turns whatever ends it into a message and an exit code."""

import gc
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from .._errors import OUT_OF_MEMORY, ClosedOutput, HanstholmError, HanstholmWarning, OptionError
from .._jobs.progress import reporting
from .._jobs.signals import TERMINATIONS, handling
from . import console
from .streams import whole_output


def main(argv: Sequence[str] | None = None, program: str = "hanstholm") -> int:
    """Return 0, 1 for a failure, 2 for a wrong command line, or 128 plus a signal's number."""
    # Like Ctrl-C, these signals unwind the stack, which removes unfinished output.
    tidy_end = handling(TERMINATIONS, lambda number, _: sys.exit(128 + number))
    try:
        with tidy_end, _seldom_collecting(), warnings.catch_warnings(), whole_output():
            warnings.simplefilter("default", HanstholmWarning)
            warnings.showwarning = lambda message, *_, **__: console.warn(str(message))
            # Importing spaCy takes long enough for someone to press Ctrl-C.
            from .app import run

            bar = console.Bar()
            with closing(bar), reporting(sys.stderr.isatty() and bar, console.Messages()):
                run(list(sys.argv[1:] if argv is None else argv), program)
    except ClosedOutput:
        return 0
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):  # Typer could not print its help.
            return 0
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except (HanstholmError, OSError) as error:
        console.fail(str(error))
        return 2 if isinstance(error, OptionError) else 1
    except MemoryError:
        pass  # What took the memory is let go only after this block.
    else:
        return 0
    console.fail(OUT_OF_MEMORY)
    return 1


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """A batch is thousands of objects and few cycles, which Python would search many times."""
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], 30_000), *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
