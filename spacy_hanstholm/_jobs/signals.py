"""Handles the signals that stop a process, or makes them wait."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def handling(numbers: Iterable[int], handler: Callable[[int, Any], Any]) -> Iterator[None]:
    """One that is ignored, as under `nohup`, stays so. Only the main thread can handle any."""
    with ExitStack() as stack:
        for number in numbers if threading.current_thread() is threading.main_thread() else ():
            if (previous := signal.getsignal(number)) not in (signal.SIG_IGN, None):
                stack.callback(signal.signal, number, previous)
                signal.signal(number, handler)
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """The first signal that comes within the block takes effect after it."""
    caught: list[int] = []
    try:
        # Ctrl-C is the first to be held and the last to be let go.
        with handling([signal.SIGINT, *TERMINATIONS], lambda number, _: caught.append(number)):
            yield
    finally:
        if caught:
            signal.raise_signal(caught[0])
