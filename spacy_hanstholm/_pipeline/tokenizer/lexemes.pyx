"""Faster equals of the functions with which spaCy describes a new word.

It calls two dozen Python functions for each, which on new text is half of tokenizing.
"""

from operator import getitem, itemgetter

from spacy.lang import lex_attrs

cdef enum:
    # spaCy's limits: of a run of one letter in a shape, and of a word that has a shape.
    LONGEST_RUN = 4
    LONGEST_WORD = 99

cdef dict BUILT_IN = {
    lex_attrs.lower: str.lower,
    lex_attrs.prefix: itemgetter(0),
    lex_attrs.suffix: itemgetter(slice(-3, None)),
    lex_attrs.is_alpha: str.isalpha,
    lex_attrs.is_ascii: str.isascii,
    lex_attrs.is_digit: str.isdigit,
    lex_attrs.is_lower: str.islower,
    lex_attrs.is_space: str.isspace,
    lex_attrs.is_title: str.istitle,
    lex_attrs.is_upper: str.isupper,
}
cdef set NEEDING_A_MARK = {
    lex_attrs.is_bracket,
    lex_attrs.is_currency,
    lex_attrs.is_left_punct,
    lex_attrs.is_punct,
    lex_attrs.is_quote,
    lex_attrs.is_right_punct,
    lex_attrs.like_email,
    lex_attrs.like_url,
}


def speed_up_lexemes(vocab):
    """Only spaCy's own functions are replaced, so a language's or a user's stay."""
    getters = vocab.lex_attr_getters
    for attribute, getter in getters.items():
        if type(getter) is not type(lex_attrs.lower):
            continue
        if getter is lex_attrs.word_shape:
            getters[attribute] = Shape(getter)
        elif getter in NEEDING_A_MARK:
            getters[attribute] = NeedsMark(getter)
        else:
            getters[attribute] = BUILT_IN.get(getter, getter)


cdef class FastGetter:
    """Answers for a plain word, and leaves the rest to spaCy's function."""

    cdef object getter

    def __cinit__(self, getter):
        self.getter = getter

    def __reduce__(self):
        """As spaCy's function, so that a pickled Doc or Vocab does not need this module."""
        return getitem, ([self.getter], 0)


cdef class NeedsMark(FastGetter):
    def __call__(self, text):
        cdef Py_UCS4 character
        if type(text) is not str or not text:
            return self.getter(text)
        for character in <str>text:
            if not character.isalnum():
                return self.getter(text)
        return False


cdef class Shape(FastGetter):
    def __call__(self, text):
        cdef char[LONGEST_WORD] shape
        cdef char letter, last = 0
        cdef int length = 0, run = 0
        cdef Py_UCS4 character
        if type(text) is not str or len(<str>text) > LONGEST_WORD:
            return self.getter(text)
        for character in <str>text:
            if not character.isalpha():
                return self.getter(text)
            letter = c"X" if character.isupper() else c"x"
            run = run + 1 if letter == last else 1
            last = letter
            if run <= LONGEST_RUN:
                shape[length] = letter
                length += 1
        return shape[:length].decode("ascii")
