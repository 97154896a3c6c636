"""The source BREAK: the end of a line or of a cell, which models do not otherwise see.

A line break may part two items of a list, or may only wrap a sentence. The lengths of the lines
on each side are the best sign, so they are part of the feature, and a model learns the rest.
Saved models hold these names.
"""

from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from .._features.tokens cimport Entry, Tokens

from .._extensions.keys import feature_key

cdef enum Kind:
    NONE
    SPACES
    TAB
    BLANK_LINE
    LINE  # and the next ones, by the number of words in the line and in the line after it

NAMES = ["", "spaces", "tab", "blank line"]
NAMES += [f"line {a} {b}" for a in ("1", "2-3", "4-7", "8+") for b in ("1-2", "3-5", "6+")]
cdef vector[uint64_t] keys = [feature_key(name) for name in NAMES]


cdef int kind_of(str space) except -1:
    cdef Py_ssize_t n_breaks = len(f"{space}.".splitlines()) - 1
    if n_breaks:
        return LINE if n_breaks == 1 else BLANK_LINE
    return TAB if "\t" in space else SPACES


cdef inline int line_kind(int before, int after) noexcept:
    return LINE + 3 * ((before > 1) + (before > 3) + (before > 7)) + (after > 2) + (after > 5)


def find_breaks(Tokens tokens not None, strings):
    """The (token, place in NAMES) of each word that whitespace tokens part from the next word of
    its Doc. `strings` gives the text of an ORTH."""
    cdef Py_ssize_t d, i, last, ended
    cdef int kind, n_words, n_before = 0
    cdef dict kinds = {}
    cdef list found = []
    for d in range(tokens.starts.size() - 1):
        # The last word, and the last of the line before while its break waits for this line's end.
        last, ended, kind, n_words = -1, -1, NONE, 0
        for i in range(tokens.starts[d], tokens.starts[d + 1]):
            if tokens.word_of[i] < 0:
                form = tokens.identities[i, 0]
                if form not in kinds:
                    kinds[form] = kind_of(strings[form])
                kind = BLANK_LINE if kind == BLANK_LINE else max(kind, <int>kinds[form])
                continue
            if last >= 0 and kind >= BLANK_LINE:
                if ended >= 0:
                    found.append((ended, line_kind(n_before, n_words)))
                ended, n_before, n_words = last if kind == LINE else -1, n_words, 0
            if last >= 0 and NONE < kind < LINE:
                found.append((last, kind))
            last, kind, n_words = i, NONE, n_words + 1
        if ended >= 0:
            found.append((ended, line_kind(n_before, n_words)))
    return found


def fill_breaks(Tokens tokens not None, int namespace, strings):
    cdef Entry* entry
    tokens.check(namespace, 0, 0)
    if <size_t>tokens.n_words == tokens.word_of.size():
        return
    for token, kind in find_breaks(tokens, strings):
        entry = tokens.claim(namespace, token, 1)
        if entry != NULL:
            entry[0] = Entry(keys[<int>kind], 1, 0)
