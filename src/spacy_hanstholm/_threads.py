"""Runs compiled jobs side by side. They release the GIL, so threads are enough."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import numpy

T = TypeVar("T")

MAX_THREADS = 256
# Below this many words a thread costs more to start than it saves.
_WORDS_PER_THREAD = 200


def run_all(jobs: Sequence[Callable[[], T]], n_threads: int) -> list[T]:
    if n_threads < 2 or len(jobs) < 2:
        return [job() for job in jobs]
    # A pool that outlived the call would not survive the fork in `nlp.pipe(n_process=...)`.
    with ThreadPoolExecutor(min(n_threads, len(jobs))) as pool:
        return [future.result() for future in [pool.submit(job) for job in jobs]]


def over_spans(job: Callable[[numpy.ndarray], None], spans: numpy.ndarray, n_threads: int) -> None:
    """Share ordered (first, end) spans out, by their number of words."""
    n_words = int(spans[-1, 1] - spans[0, 0]) if n_threads > 1 and len(spans) else 0
    n_threads = min(n_threads, n_words // _WORDS_PER_THREAD)
    if n_threads < 2:
        job(spans)
        return
    shares = spans[0, 0] + numpy.arange(1, n_threads) * n_words // n_threads
    parts = numpy.split(spans, spans[:, 0].searchsorted(shares))
    run_all([partial(job, part) for part in parts], n_threads)
