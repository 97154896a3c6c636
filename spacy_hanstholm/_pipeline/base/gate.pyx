"""Lets many threads annotate with a component at once, or one thread change it.

It is compiled because a call on one sentence passes through it ten times.
"""

import os
import threading
from contextlib import contextmanager
from functools import wraps
from weakref import WeakSet

from spacy.tokens import Doc

from cpython.pythread cimport PyThread_get_thread_ident


cdef class Gate:
    """A readers-writer lock that a thread may enter again. A writer that waits keeps new readers
    out, so neither side starves."""

    cdef object _turnstile, _has_left, __weakref__
    cdef set _readers
    cdef int _n_writers

    def __init__(self):
        self._reset()
        _gates.add(self)

    def _reset(self):
        self._turnstile = threading.RLock()
        self._has_left = threading.Condition()
        self._readers = set()
        self._n_writers = 0

    def read(self, job, *args, **kwargs):
        """Not a context manager, which would take longer than all the rest of this."""
        cdef object me = PyThread_get_thread_ident()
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
    def writing(self):
        with self._turnstile:
            self._n_writers += 1
            try:
                with self._has_left:
                    self._has_left.wait_for(lambda: self._readers <= {PyThread_get_thread_ident()})
                yield
            finally:
                self._n_writers -= 1


def annotating(method):
    """For a component's method that takes Docs, or one Doc as spaCy's parser and recognizer do."""

    @wraps(method)
    def guarded(self, docs, *args, **kwargs):
        docs = [docs] if isinstance(docs, Doc) else docs
        return self._gate.read(method, self, docs, *args, **kwargs)

    return guarded


def _forget_other_threads():
    for gate in list(_gates):
        gate._reset()


_gates = WeakSet()
if hasattr(os, "register_at_fork"):  # A child would wait for threads that it does not have.
    os.register_at_fork(after_in_child=_forget_other_threads)
