"""A pool of processes that ends, and never hangs, when one of them dies or is stopped.

Python's own pools have one pipe for all results. If a process dies while it writes there, the
parent waits for the rest for ever, since the others keep the pipe open. Here each has its own.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from multiprocessing.reduction import ForkingPickler
from multiprocessing.util import Finalize
from queue import SimpleQueue
from types import ModuleType
from typing import Any, Literal, TypeVar

T = TypeVar("T")

MAIN_GUARD = (
    "A worker failed while it imported your script, which each new process does first. Put the "
    'script\'s own work under `if __name__ == "__main__":`'
)
_LAST_WORDS = 5  # Seconds for which a process that has closed its pipe may live on.

Start = Literal["fork", "spawn", "detached"]
"""A forked process inherits the function. A spawned one first imports the main module, and so has
what that registers. A detached one does not, and may be started by a daemon, as Dask's workers are.
"""


class NotStartedError(ChildProcessError):
    """A spawned process ended of its own accord before it could take any work."""


class ProcessPool:
    """Calls `function` on each value that it is given. Its processes end with it."""

    def __init__(self, function: Callable[[Any], Any], n_processes: int, start: Start) -> None:
        context: Any = multiprocessing.get_context("fork" if start == "fork" else "spawn")
        processes: list[Any] = []
        self._idle: SimpleQueue[Any] = SimpleQueue()
        self._starting: dict[Any, Any] = {}
        # They start at the first task, and so after the last fork.
        self._threads = ThreadPoolExecutor(n_processes)
        # With a priority, it runs before `multiprocessing` waits for its children at exit.
        self._stop = Finalize(self, _stop, (processes,), exitpriority=0)
        try:
            for _ in range(n_processes):
                ours, theirs = context.Pipe()
                given = function if start == "fork" else _SentLater(function)
                with theirs, _detached() if start == "detached" else nullcontext():
                    process = context.Process(target=_serve, args=(given, theirs))
                    process.start()
                processes.append(process)
                self._starting[ours] = process if start == "spawn" else None, given
                self._idle.put(ours)
        except BaseException:
            self.close()
            raise

    def submit(self, value: Any) -> Future[Any]:
        return self._threads.submit(self.call, value)

    def call(self, value: Any) -> Any:
        """If the process dies, this raises ChildProcessError."""
        pipe = self._idle.get()
        try:
            if pipe in self._starting:
                pipe.recv()
                if isinstance(given := self._starting.pop(pipe)[1], _SentLater):
                    pipe.send_bytes(given.pickled)
            pipe.send(value)
            result, error = pipe.recv()
        except (EOFError, OSError):
            if process := self._starting.get(pipe, [None])[0]:
                process.join(_LAST_WORDS)
                if (process.exitcode or 0) >= 0:  # A signal gives a negative one.
                    raise NotStartedError from None
            raise ChildProcessError from None
        finally:
            self._idle.put(pipe)
        if error is not None:
            raise error
        return result

    def close(self) -> None:
        """Stop all work at once."""
        self._stop()
        self._threads.shutdown(cancel_futures=True)
        while not self._idle.empty():
            self._idle.get().close()


class _SentLater:
    """Starting a process would hang if it died before it had read large arguments. So a function
    is only pickled then, which is when its locks and queues can be, and goes through our pipe."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def __reduce__(self) -> tuple[Any, ...]:
        self.pickled = ForkingPickler.dumps(self._function)
        return type(None), ()


def ahead(
    tasks: Iterable[T], submit: Callable[[T], Any], n_waiting: Callable[[], int]
) -> Iterator[tuple[T, Any]]:
    """Each task with its future, once enough later ones have been submitted."""
    waiting: deque[tuple[T, Any]] = deque()
    for task in tasks:
        waiting.append((task, submit(task)))
        if len(waiting) >= n_waiting():
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()


def _stop(processes: list[Any]) -> None:
    for process in processes:
        process.kill()
    for process in processes:
        process.join()


@contextmanager
def _detached() -> Iterator[None]:
    """A daemon is refused children because it would orphan them, which these see to themselves."""
    process = multiprocessing.current_process()
    main, is_daemon = sys.modules["__main__"], process.daemon
    sys.modules["__main__"], process.daemon = ModuleType("__main__"), False
    try:
        yield
    finally:
        sys.modules["__main__"], process.daemon = main, is_daemon


def _serve(function: Callable[[Any], Any] | None, pipe: Any) -> None:
    """A process leaves Ctrl-C to its parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.freeze()  # A collection writes to every object, and so would copy the parent's pages.
    with suppress(EOFError, OSError):
        pipe.send("ready")
        function = function or pipe.recv()
        while True:
            value = pipe.recv()
            try:
                answer: tuple[Any, Any] = function(value), None
            except Exception as error:
                answer = None, error
            pipe.send(answer)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
