"""Where the Docs, sentences and spaces of a batch are.

numpy could do each of these in a few calls, but for one sentence those take longer than its parse.
"""

from libc.stdint cimport int32_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from .._buffers cimport filled, start_of
from .._index cimport RowIndex, combine
from .._features.tokens cimport Entry, Tokens

import numpy
from numpy import empty

cdef object BOOL = numpy.dtype("?"), INT32 = numpy.dtype("i4"), UINT64 = numpy.dtype("u8")


cdef int check(Tokens tokens, size_t n_values) except -1:
    if n_values != tokens.word_of.size():
        raise IndexError("not one value per token")
    return 0


cdef int check_column(Tokens tokens, int column) except -1:
    if not 0 <= column < tokens.identities.shape[1]:
        raise IndexError("no such column")
    return 0


def read_presets(Tokens tokens not None, int column):
    """From the batch's column of SENT_START: which tokens are known to start a sentence, and which
    words still might (None if none)."""
    cdef Py_ssize_t d, i
    cdef bint has_word = False, is_any_open = False
    check_column(tokens, column)
    is_start, is_open = empty(tokens.word_of.size(), BOOL), empty(tokens.n_words, BOOL)
    cdef uint8_t* is_start_view = <uint8_t*>start_of(is_start)
    cdef uint8_t* is_open_view = <uint8_t*>start_of(is_open)
    for d in range(tokens.starts.size() - 1):
        for i in range(tokens.starts[d], tokens.starts[d + 1]):
            is_start_view[i] = i == tokens.starts[d] or tokens.identities[i, column] == 1
            has_word &= not is_start_view[i]
            if tokens.word_of[i] >= 0:
                is_open_view[tokens.word_of[i]] = has_word and tokens.identities[i, column] == 0
                is_any_open |= is_open_view[tokens.word_of[i]]
                has_word = True
    return is_start, is_open if is_any_open else None


def find_spans(Tokens tokens not None, const uint8_t[::1] is_start):
    """The (first, end) words of each part that starts with a Doc or at a marked token, if any."""
    cdef Py_ssize_t d, i
    cdef bint is_new, has_marks = is_start is not None
    cdef vector[int] firsts
    check(tokens, is_start.shape[0] if has_marks else tokens.word_of.size())
    for d in range(tokens.starts.size() - 1):
        is_new = True
        for i in range(tokens.starts[d], tokens.starts[d + 1]):
            is_new |= has_marks and is_start[i]
            if is_new and tokens.word_of[i] >= 0:
                firsts.push_back(tokens.word_of[i])
                is_new = False
    spans = empty((firsts.size(), 2), INT32)
    cdef int32_t* view = <int32_t*>start_of(spans)
    firsts.push_back(tokens.n_words)
    for i in range(firsts.size() - 1):
        view[2 * i], view[2 * i + 1] = firsts[i], firsts[i + 1]
    return spans


def mark_starts(Tokens tokens not None, const int32_t[:, :, ::1] labels, uint8_t[::1] is_start):
    """Mark the token of each word whose best label, [word, task, rank], is 1."""
    cdef size_t i
    check(tokens, is_start.shape[0])
    if labels.shape[0] != tokens.n_words or min(labels.shape[1], labels.shape[2]) < 1:
        raise IndexError("not one row per word")
    for i in range(tokens.word_of.size()):
        is_start[i] |= tokens.word_of[i] >= 0 and labels[tokens.word_of[i], 0, 0] == 1


def spans_with(const int32_t[:, ::1] spans, const int32_t[:, ::1] trees, const uint8_t[::1] wanted):
    """The numbers of the spans that have an arc whose label is wanted."""
    cdef Py_ssize_t s, word
    if spans.shape[1] != 2 or trees.shape[1] != 2:
        raise IndexError("not two columns")
    numbers = []
    for s in range(spans.shape[0]):
        for word in range(max(spans[s, 0], 0), min(spans[s, 1], trees.shape[0])):
            if 0 <= trees[word, 1] < wanted.shape[0] and wanted[trees[word, 1]]:
                numbers.append(s)
                break
    return numbers


def index_keys(const uint64_t[::1] keys):
    """What `look_up` searches. Keys are mixed first, as spaCy's symbols are small numbers."""
    cdef Py_ssize_t i
    mixed = empty(keys.shape[0], UINT64)
    cdef uint64_t[::1] view = mixed
    for i in range(keys.shape[0]):
        view[i] = combine(0, keys[i])
    index = RowIndex()
    index.extend(mixed)
    return index


cdef inline uint64_t gap_key(const uint64_t[:, ::1] types, size_t i, int column) noexcept:
    """Saved models hold these."""
    return types[i, column] * 0x9E3779B97F4A7C15ULL + (types[i - 1, column] if i else 0)


def gap_keys(const uint64_t[:, ::1] types not None, int column):
    """For the gap before each token, from its key in a column of `types` and the one before it."""
    cdef Py_ssize_t i
    if not 0 <= column < types.shape[1]:
        raise IndexError("no such column")
    gaps = empty(types.shape[0], UINT64)
    cdef uint64_t* view = <uint64_t*>start_of(gaps)
    for i in range(types.shape[0]):
        view[i] = gap_key(types, i, column)
    return gaps


def open_gaps(
    Tokens tokens not None, const uint64_t[:, ::1] types not None, int column,
    RowIndex closed not None, const uint8_t[::1] wanted not None,
):
    """Mark the wanted words whose gap is not in `closed`, or return None if there are none."""
    cdef size_t i
    cdef int word
    cdef bint is_any_open = False
    check(tokens, types.shape[0])
    if wanted.shape[0] != tokens.n_words or not 0 <= column < types.shape[1]:
        raise IndexError("no such column, or not one mark per word")
    is_open = filled(tokens.n_words, BOOL, 0)
    cdef uint8_t* view = <uint8_t*>start_of(is_open)
    for i in range(tokens.word_of.size()):
        word = tokens.word_of[i]
        if word >= 0 and wanted[word]:
            view[word] = closed.find(combine(0, gap_key(types, i, column))) < 0
            is_any_open |= view[word]
    return is_open if is_any_open else None


def fill_spacing(Tokens tokens not None, int namespace, int column, uint64_t no, uint64_t yes):
    """Whether space follows each word, from the batch's column of SPACY. A whitespace token or the
    end of a Doc counts as space."""
    cdef Py_ssize_t d, i
    cdef Entry* entry
    cdef bint is_spaced
    check_column(tokens, column)
    tokens.check(namespace, 0, 0)
    for d in range(tokens.starts.size() - 1):
        for i in range(tokens.starts[d], tokens.starts[d + 1]):
            is_spaced = i + 1 == tokens.starts[d + 1] or tokens.word_of[i + 1] < 0
            is_spaced |= tokens.identities[i, column] != 0
            entry = tokens.claim(namespace, i, 1)
            if entry != NULL:
                entry[0] = Entry(yes if is_spaced else no, 1, 0)


def word_arcs(
    Tokens tokens not None, const int32_t[:, ::1] spans, const int32_t[:, ::1] trees,
    const uint64_t[::1] label_ids,
):
    """Each token's HEAD and DEP, as `Doc.from_array` takes them; zeros for whitespace. `trees` is
    as `Search.parse` writes it, and the last of the `label_ids` is the root's."""
    cdef Py_ssize_t s, i, word, head, label, n_labels = label_ids.shape[0]
    cdef vector[int] token_of
    token_of.reserve(tokens.n_words)
    for i in range(tokens.word_of.size()):
        if tokens.word_of[i] >= 0:
            token_of.push_back(i)
    arcs = filled((tokens.word_of.size(), 2), UINT64, 0)
    cdef uint64_t* view = <uint64_t*>start_of(arcs)
    if (trees.shape[0], trees.shape[1], spans.shape[1]) != (tokens.n_words, 2, 2):
        raise IndexError("not one row per word")
    for s in range(spans.shape[0]):
        for word in range(spans[s, 0], spans[s, 1]):
            i = token_of.at(word)
            head = spans[s, 0] + trees[word, 0] if trees[word, 0] >= 0 else word
            label = trees[word, 1] if trees[word, 1] >= 0 else n_labels - 1
            if not 0 <= label < n_labels:
                raise IndexError("no such label")
            view[2 * i], view[2 * i + 1] = token_of.at(head) - i, label_ids[label]
    return arcs
