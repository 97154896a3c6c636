"""Runs compiled jobs side by side. They release the GIL, so threads are enough."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import TypeVar
from weakref import WeakSet

import numpy

T = TypeVar("T")

MAX_THREADS = 256
# The learners of a component share no weights, so the number of threads does not change a model.
TRAINING_THREADS = min(4, os.cpu_count() or 1)
# Below this many words a thread costs more to start than it saves.
_WORDS_PER_THREAD = 200

_this_thread = threading.local()


def run_all(jobs: Sequence[Callable[[], T]], n_threads: int) -> list[T]:
    if n_threads < 2 or len(jobs) < 2:
        return [job() for job in jobs]
    # A pool that outlived the call would not survive the fork in `nlp.pipe(n_process=...)`.
    with ThreadPoolExecutor(min(n_threads, len(jobs))) as pool:
        return [future.result() for future in [pool.submit(job) for job in jobs]]


def run_ahead(
    job: Callable[[T], None], items: Iterable[T], n_threads: int, is_large: Callable[[T], bool]
) -> Iterator[tuple[T, Callable[[], None]]]:
    """Give each item, in order, with a call that finishes its job and raises its error.

    Whole jobs run side by side, so that one can hold the GIL while the others compute. A large
    item is left to the caller's thread, where `over_spans` shares it out instead.
    """
    if n_threads < 2:
        yield from ((item, partial(job, item)) for item in items)
        return
    running: deque[tuple[T, Future[None]]] = deque()
    with ThreadPoolExecutor(n_threads, initializer=_mark_as_worker) as pool:
        for item in items:
            if not (large := is_large(item)):
                running.append((item, pool.submit(job, item)))
            while len(running) > (0 if large else 2 * n_threads):
                done, future = running.popleft()
                yield done, future.result
            if large:
                yield item, partial(job, item)
        yield from ((item, future.result) for item, future in running)


def _mark_as_worker() -> None:
    _this_thread.is_worker = True


def over_spans(job: Callable[[numpy.ndarray], None], spans: numpy.ndarray, n_threads: int) -> None:
    """Share ordered (first, end) spans out, by their number of words."""
    if n_threads < 2 or len(spans) < 2 or hasattr(_this_thread, "is_worker"):
        job(spans)
        return
    n_words = int(spans[-1, 1] - spans[0, 0])
    n_threads = min(n_threads, n_words // _WORDS_PER_THREAD)
    shares = spans[0, 0] + numpy.arange(1, n_threads) * n_words // n_threads
    parts = numpy.split(spans, spans[:, 0].searchsorted(shares))
    run_all([partial(job, part) for part in parts], n_threads)


class Background:
    """One job at a time that goes on while its caller prepares the next."""

    def __init__(self) -> None:
        self._running: Future[float] | None = None
        self._total = 0.0

    def start(self, job: Callable[[], float]) -> float:
        """Return the sum of the results that earlier jobs have given since the last start."""
        self.wait()
        pool = ThreadPoolExecutor(1)
        self._running = pool.submit(job)
        pool.shutdown(wait=False)
        _backgrounds.add(self)
        total, self._total = self._total, 0.0
        return total

    def wait(self) -> None:
        running, self._running = self._running, None
        if running is not None:
            self._total += running.result()


def _wait_for_all() -> None:
    for background in list(_backgrounds):
        background.wait()


_backgrounds: WeakSet[Background] = WeakSet()
if hasattr(os, "register_at_fork"):  # A child would wait for a thread that it does not have.
    os.register_at_fork(before=_wait_for_all)
