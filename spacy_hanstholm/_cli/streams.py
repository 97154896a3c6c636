"""Standard output and standard error, so that no byte is lost and success is never false."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TextIO


@contextmanager
def whole_output() -> Iterator[None]:
    """Everything that is written to standard output arrives, or there is an OSError."""
    with ExitStack() as stack:
        if sys.stderr is None:
            stack.enter_context(redirect_stderr(stack.enter_context(open(os.devnull, "w"))))
        if sys.stdout is None:  # It was closed from the start, so writing must fail.
            stack.enter_context(redirect_stdout(open(os.open(os.devnull, os.O_RDONLY), "w")))  # noqa: SIM115
        # Under PYTHONUNBUFFERED, Python ignores that a write has taken only some of the bytes.
        if isinstance(getattr(out := sys.stdout, "buffer", None), io.RawIOBase):
            out = open(out.fileno(), "w", 1, out.encoding, out.errors, closefd=False)  # noqa: SIM115
            stack.enter_context(redirect_stdout(out))
        try:
            yield
        finally:
            try:
                out.flush()
            except OSError as error:
                silence(out)
                if not isinstance(error, BrokenPipeError):
                    raise OSError(f"Cannot write standard output: {error.strerror}.") from error


def silence(stream: TextIO) -> None:
    """For one that has failed. Python would complain when it flushes it at exit."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
