"""Rules that turn a form into its lemma.

A rule works on the form in lower case. It replaces the ending, and at most one other part: the
`ge` of German `gemacht` or `aufgemacht`, or the `ä` of `Häuser`. Capitals are a separate choice.
"""

cimport cython
from cpython.unicode cimport (
    Py_UNICODE_ISLOWER,
    Py_UNICODE_TOLOWER,
    Py_UNICODE_TOUPPER,
    PyUnicode_4BYTE_KIND,
    PyUnicode_FromKindAndData,
)

from difflib import SequenceMatcher

from .._errors import HanstholmError

LONGEST_WORD = MAX_LENGTH


@cython.final
cdef class Rules:
    """From rows of (place, old inner part, new inner part, old ending, new ending)."""

    def __cinit__(self, rows):
        cdef Edit edit
        cdef Letters* parts[4]
        cdef Py_UCS4 char
        cdef int i
        parts[:] = [&edit.old_inner, &edit.new_inner, &edit.old_ending, &edit.new_ending]
        rows = [(place, (a, b, c, d)) for place, a, b, c, d in rows]
        # The edits point into it, so it must not move.
        self.chars.reserve(1 + sum([len(text) for _, texts in rows for text in texts]))
        for place, texts in rows:
            if not 0 <= place < N_PLACES or max(map(len, texts)) > MAX_LENGTH:
                raise HanstholmError("one of its rules is malformed")
            edit.place = place
            for i in range(4):
                parts[i][0] = Letters(self.chars.data() + self.chars.size(), len(texts[i]))
                for char in <str?>texts[i]:
                    self.chars.push_back(char)
            self.edits.push_back(edit)


cdef int read_word(str string, Spelling* word) except -1:
    cdef Py_UCS4 char
    if len(string) > MAX_LENGTH:
        raise ValueError("the word is too long")
    word.length = 0
    for char in string:
        word.chars[word.length] = char
        word.length += 1
    return 0


cdef str to_string(const Spelling* word):
    return PyUnicode_FromKindAndData(PyUnicode_4BYTE_KIND, word.chars, word.length)


cdef void fold(Spelling* word) noexcept:
    """To lower case, one character for one, so that positions stay those of the form."""
    cdef int i
    for i in range(word.length):
        if word.chars[i] == 0x3A3 and 0 < i == word.length - 1:
            word.chars[i] = 0x3C2  # Greek has another sigma for the end of a word.
        else:
            word.chars[i] = Py_UNICODE_TOLOWER(word.chars[i])


cdef inline bint is_capital(Py_UCS4 char) noexcept:
    return Py_UNICODE_TOLOWER(char) != char


cdef Shape shape_of(const Spelling* word) noexcept:
    cdef int i, capitals = 0, small = 0
    for i in range(word.length):
        if is_capital(word.chars[i]):
            capitals += 1
        elif Py_UNICODE_ISLOWER(word.chars[i]):
            small += 1
    if capitals == 0:
        return NO_CAPITALS
    if capitals == 1 and is_capital(word.chars[0]):
        return FIRST_CAPITAL
    return MIXED_CAPITALS if small else ALL_CAPITALS


cdef inline bint stands_at(Letters part, Letters text, int start) noexcept:
    cdef int i
    for i in range(part.length):
        if text.chars[start + i] != part.chars[i]:
            return False
    return True


cdef inline void append(Spelling* word, const uint32_t* chars, int length) noexcept:
    cdef int i
    for i in range(length):
        word.chars[word.length + i] = chars[i]
    word.length += length


cdef int find_inner(const Edit* edit, Letters folded, int end) noexcept:
    """Where the inner part starts, or -1. Something of the stem must follow it."""
    cdef int start, last = end - edit.old_inner.length - 1
    if edit.place == AT_START:
        return 0 if last >= 0 and stands_at(edit.old_inner, folded, 0) else -1
    if edit.place == WHOLE_WORD:
        return 0 if end == 0 and edit.old_inner.length == 0 else -1
    for start in range(1, last + 1):
        if edit.place == LAST_INSIDE:
            start = last + 1 - start
        if stands_at(edit.old_inner, folded, start):
            return start
    return -1


cdef bint rewrite(const Edit* edit, Letters folded, Letters source, Spelling* lemma) noexcept:
    """Apply a rule if it fits `folded`. What it keeps comes from `source`, of the same length."""
    cdef int end = folded.length - edit.old_ending.length
    if end < 0 or not stands_at(edit.old_ending, folded, end):
        return False
    cdef int start = find_inner(edit, folded, end)
    if start < 0:
        return False
    cdef int rest = start + edit.old_inner.length
    lemma.length = 0
    append(lemma, source.chars, start)
    append(lemma, edit.new_inner.chars, edit.new_inner.length)
    append(lemma, source.chars + rest, end - rest)
    append(lemma, edit.new_ending.chars, edit.new_ending.length)
    return lemma.length > 0


cdef void spell(const Edit* edit, Casing casing, const Spelling* form, Spelling* lemma) noexcept:
    """The lemma with its capitals, or the form if the rule does not fit."""
    cdef int i
    cdef Spelling folded = form[0]
    fold(&folded)
    if not rewrite(edit, text_of(&folded), text_of(form if casing == AS_FORM else &folded), lemma):
        lemma[0] = form[0]
    elif casing == UPPER or (casing == AS_FORM and shape_of(form) == ALL_CAPITALS):
        for i in range(lemma.length):
            lemma.chars[i] = upper(lemma.chars[i])
    elif casing == TITLE or (casing == AS_FORM and is_capital(form.chars[0])):
        lemma.chars[0] = upper(lemma.chars[0])


cdef inline uint32_t upper(Py_UCS4 char) noexcept:
    """Leaves a letter such as ß, whose capital is two letters."""
    cdef Py_UCS4 capital = Py_UNICODE_TOUPPER(char)
    return capital if char == 0x3C2 or Py_UNICODE_TOLOWER(capital) == char else char


def analyse(str form not None, str lemma not None):
    """Return the form in lower case, its shape, the rule that gives the lemma, and a bit for each
    casing with which it does. Both words have from 1 to `LONGEST_WORD` characters."""
    cdef Spelling word, folded, spelled
    cdef Rules rules
    cdef int casing, casings
    read_word(lemma, &folded)
    fold(&folded)
    target = to_string(&folded)
    read_word(form, &word)
    folded = word
    fold(&folded)
    source = to_string(&folded)
    for rule in propose(source, target):
        rules = UNCHANGED if source == target else Rules([rule])
        casings = 0
        for casing in range(<int>N_CASINGS):
            spell(&rules.edits[0], <Casing>casing, &word, &spelled)
            if to_string(&spelled) == lemma:
                casings |= 1 << casing
        if casings and rewrite(&rules.edits[0], text_of(&folded), text_of(&folded), &spelled):
            return source, shape_of(&word), rule, casings
    return source, shape_of(&word), (WHOLE_WORD, "", "", source, lemma), 1 << AS_RULE


cdef list propose(str form, str lemma):
    """Rules that may lead from one to the other, the most general first."""
    cdef int shared = 0
    while shared < min(len(form), len(lemma)) and form[shared] == lemma[shared]:
        shared += 1
    old, new = form[shared:], lemma[shared:]
    rules = []
    if min(len(old), len(new)) > 1:
        i, j, size = SequenceMatcher(None, old, new, False).find_longest_match()
        if size > 1 or (shared and i == j == size == 1):
            endings = old[i + size:], new[j + size:]
            if shared and i:
                # A changed vowel is mostly the stem's last, and a dropped syllable its first.
                for place in (LAST_INSIDE, FIRST_INSIDE) if j else (FIRST_INSIDE, LAST_INSIDE):
                    rules.append((place, old[:i], new[:j], *endings))
            if size > shared:
                rules.append((AT_START, form[:shared + i], lemma[:shared + j], *endings))
    if shared:
        rules.append((AT_START, "", "", old, new))
    return rules


cdef Rules UNCHANGED = Rules([(AT_START, "", "", "", "")])
