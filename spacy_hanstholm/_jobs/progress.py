"""How a job tells of its work: messages go to a logger, and progress to a callback."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from datetime import timedelta

from .._errors import HanstholmError

Progress = Callable[[str, int, int | None], None]
"""Is given a stage's name, how much of it is done, and its total if that is known."""

log = logging.getLogger("spacy_hanstholm")
_callback: ContextVar[Progress | None] = ContextVar("progress", default=None)
_FIRST_PAUSE, _LONGEST_PAUSE = 5, 300


@contextmanager
def reporting(progress: bool | Progress, handler: logging.Handler | None = None) -> Iterator[None]:
    """Around a job. With True, its messages go to standard error."""
    with ExitStack() as stack:
        if callable(progress):
            stack.callback(_callback.reset, _callback.set(progress))
        elif progress and handler is None:
            handler = logging.StreamHandler()
        if handler is not None:
            stack.callback(setattr, log, "propagate", log.propagate)
            stack.callback(log.setLevel, log.level)
            stack.callback(log.removeHandler, handler)
            log.addHandler(handler)
            log.setLevel(logging.INFO)
            log.propagate = False
        try:
            yield
        except OSError as error:
            raise HanstholmError(str(error)) from error


class Stage:
    """Counts work. Where nobody takes the counts, a slow stage logs its time left now and then."""

    def __init__(self, name: str, total: int | None, *, is_slow: bool = False) -> None:
        self._name, self._total, self._is_slow, self._done = name, total, is_slow, 0
        self._start = self._next_line = time.monotonic()
        self.advance(0)

    def advance(self, amount: int = 1) -> None:
        self._done += amount
        if callback := _callback.get():
            callback(self._name, self._done, self._total)
        elif self._is_slow and self._total and self._done and time.monotonic() >= self._next_line:
            gone, share = time.monotonic() - self._start, self._done / self._total
            times = (timedelta(seconds=int(seconds)) for seconds in (gone, gone / share - gone))
            log.info("%s %3.0f%%  %s gone, %s left", self._name, 100 * share, *times)
            self._next_line = self._start + gone + min(max(gone / 2, _FIRST_PAUSE), _LONGEST_PAUSE)
