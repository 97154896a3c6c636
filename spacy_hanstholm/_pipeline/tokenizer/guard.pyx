"""A method of a regular expression that is called only where a match is possible."""

from .known_patterns import known_table
from .regex_prefilter import trigger_table

import re

cdef enum:
    LAST = 0x10000
    ANY_LEAD = 255
    # A long pattern takes as long to analyse as the guard saves in some thousand calls, so it waits
    # until it is clear that there is that much text. Loading special cases takes about 2000.
    LONG_PATTERN = 1000
    PATIENCE = 2500


def guarded(method):
    """A faster equal of a pattern's `search`, `match` or `finditer`. Anything else as it is."""
    regex = getattr(method, "__self__", None)
    if isinstance(method, Guard) or not isinstance(regex, re.Pattern):
        return method
    if method.__name__ not in ("search", "match", "finditer") or type(regex.pattern) is not str:
        return method
    if len(regex.pattern) >= LONG_PATTERN:
        return Guard(method, known_table(regex))
    table = trigger_table(regex)
    return method if table is None else Guard(method, table)


cdef class Guard:
    cdef object method
    cdef bytes table  # None while it waits, or if the pattern cannot be analysed
    cdef int wait  # calls until the analysis; negative after it
    cdef bint is_anchored
    cdef object nothing

    def __cinit__(self, method, bytes table):
        self.method, self.table = method, table
        self.wait = PATIENCE if table is None else -1
        if table is not None and len(table) != LAST + 1:
            raise ValueError("not a table of triggers")
        self.is_anchored = method.__name__ == "match"
        self.nothing = iter(()) if method.__name__ == "finditer" else None

    @property
    def __self__(self):
        """Where spaCy finds the pattern, to save it."""
        return self.method.__self__

    @property
    def __name__(self):
        return self.method.__name__

    def __reduce__(self):
        return guarded, (self.method,)

    def __call__(self, *args, **kwargs):
        if self.wait >= 0:
            self.wait -= 1
            if self.wait < 0:
                self.table = trigger_table(self.method.__self__)
        if self.table is None or len(args) != 1 or kwargs or type(args[0]) is not str:
            return self.method(*args, **kwargs)
        cdef str text = args[0]
        cdef const unsigned char* table = self.table
        cdef Py_ssize_t i, start = len(text)
        cdef unsigned char entry
        cdef Py_UCS4 character
        for i, character in enumerate(text):
            entry = table[min(<unsigned int>character, <unsigned int>LAST)]
            if entry == ANY_LEAD:
                start = 0
            elif entry:
                start = min(start, i + 1 - entry)
        if start == len(text):
            return self.nothing
        if start <= 0:
            return self.method(text)
        # `^` and lookbehinds still see the whole text.
        return None if self.is_anchored else self.method(text, start)
