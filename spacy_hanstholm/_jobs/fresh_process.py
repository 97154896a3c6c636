"""Calls functions in a new interpreter. Dask's workers may not use `multiprocessing` for that."""

import os
import pickle
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_ATTEMPTS = 3


class FreshProcess:
    """The process ends with this object, or with the process that has it."""

    def __init__(self) -> None:
        self._process: Any = None

    def call(self, function: Callable[..., Any], *args: Any) -> Any:
        """If the process dies, another is tried. In the end that raises ChildProcessError."""
        for _ in range(_ATTEMPTS):
            if self._process is None:
                code = f"import sys; sys.path = {sys.path!r}; import {__name__} as m; m.serve()"
                self._process = subprocess.Popen(
                    [sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE
                )
                self._end = weakref.finalize(self, self._process.communicate)
            try:
                self._process.stdin.write(pickle.dumps((function, args)))
                self._process.stdin.flush()
                value, error = pickle.load(self._process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                self._end()
                self._process = None
                continue
            if error is not None:
                raise error
            return value
        raise ChildProcessError


def serve() -> None:
    """Calls run in a thread, so that the end of the input is noticed in the midst of one."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a user's code prints is no answer.

    def answer(function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        try:
            data = pickle.dumps((function(*args), None))
        except BaseException as error:
            data = pickle.dumps(
                (None, error if isinstance(error, ValueError) else Exception(repr(error)))
            )
        answers.write(data)
        answers.flush()

    with suppress(EOFError, KeyboardInterrupt):
        while True:
            threading.Thread(target=answer, args=pickle.load(sys.stdin.buffer)).start()
    os._exit(0)
