"""A pool of processes that ends, and never hangs, when one of them dies or is stopped.

Python's own pools have one pipe for all results. If a process dies while it writes there, the
parent waits for the rest for ever, since the others keep the pipe open. Here each has its own.
"""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import Any


class ProcessPool:
    """Calls `function` on each value that is submitted. A forked process inherits the function."""

    def __init__(self, function: Callable[[Any], Any], n_processes: int, *, fork: bool) -> None:
        context: Any = multiprocessing.get_context("fork" if fork else "spawn")
        self._processes: list[Any] = []
        self._idle: SimpleQueue[Any] = SimpleQueue()
        # They start at the first task, and so after the last fork.
        self._threads = ThreadPoolExecutor(n_processes)
        try:
            for _ in range(n_processes):
                ours, theirs = context.Pipe()
                with theirs:
                    process = context.Process(target=_serve, args=(function, theirs))
                    process.start()
                self._processes.append(process)
                self._idle.put(ours)
        except BaseException:
            self.close()
            raise

    def submit(self, value: Any) -> Future[Any]:
        """If the process dies, the future raises ChildProcessError."""
        return self._threads.submit(self._call, value)

    def _call(self, value: Any) -> Any:
        pipe = self._idle.get()
        try:
            pipe.send(value)
            result, error = pipe.recv()
        except (EOFError, OSError):
            raise ChildProcessError from None
        finally:
            self._idle.put(pipe)
        if error is not None:
            raise error
        return result

    def close(self) -> None:
        """Stop all work at once."""
        for process in self._processes:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes:
            process.join()
        while not self._idle.empty():
            self._idle.get().close()


def _serve(function: Callable[[Any], Any], pipe: Any) -> None:
    """A process leaves Ctrl-C to its parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.freeze()  # A collection writes to every object, and so would copy the parent's pages.
    with suppress(EOFError, OSError):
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
