"""Lets many threads annotate with a component at once, or one thread change it."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakSet

from spacy.tokens import Doc

F = TypeVar("F", bound=Callable[..., Any])


class Gate:
    """A readers-writer lock that a thread may enter again. A writer that waits keeps new readers
    out, so neither side starves."""

    def __init__(self) -> None:
        self._reset()
        _gates.add(self)

    def _reset(self) -> None:
        self._turnstile = threading.RLock()
        self._has_left = threading.Condition()
        self._readers: set[int] = set()
        self._n_writers = 0

    def read(self, job: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        """Not a context manager, which would take longer than all the rest of this."""
        me = threading.get_ident()
        if me in self._readers:
            return job(*args, **kwargs)
        try:
            with self._turnstile:
                self._readers.add(me)
            return job(*args, **kwargs)
        finally:
            self._readers.discard(me)
            if self._n_writers:
                with self._has_left:
                    self._has_left.notify_all()

    @contextmanager
    def writing(self) -> Iterator[None]:
        with self._turnstile:
            self._n_writers += 1
            try:
                with self._has_left:
                    self._has_left.wait_for(lambda: self._readers <= {threading.get_ident()})
                yield
            finally:
                self._n_writers -= 1


def annotating(method: F) -> F:
    """For a component's method that takes Docs, or one Doc as spaCy's parser and recognizer do."""

    @wraps(method)
    def guarded(self: Any, docs: Any, *args: Any, **kwargs: Any) -> Any:
        docs = [docs] if isinstance(docs, Doc) else docs
        return self._gate.read(method, self, docs, *args, **kwargs)

    return cast(F, guarded)


def _forget_other_threads() -> None:
    for gate in list(_gates):
        gate._reset()


_gates: WeakSet[Gate] = WeakSet()
if hasattr(os, "register_at_fork"):  # A child would wait for threads that it does not have.
    os.register_at_fork(after_in_child=_forget_other_threads)
