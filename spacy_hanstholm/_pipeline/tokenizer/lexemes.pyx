"""Faster equals of the functions with which spaCy describes a new word.

It calls two dozen Python functions for each, which on new text is half of tokenizing.
"""

from functools import partial
from operator import getitem, itemgetter

from spacy.lang import lex_attrs
from spacy.lookups import Table
from spacy.strings import get_string_id
from spacy.util import add_lookups

from ..._shipped import language_data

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
cdef object LOOK_UP = add_lookups(str).func
cdef object dict_get = dict.get


def speed_up_lexemes(vocab):
    """Only spaCy's own functions are replaced, so a language's or a user's stay."""
    getters = vocab.lex_attr_getters
    for attribute, getter in getters.items():
        getters[attribute] = faster(getter)


cdef faster(getter):
    if type(getter) is partial and getter.func is LOOK_UP:
        return Lookups(getter)
    if type(getter) is not type(lex_attrs.lower):
        return getter
    if getter is lex_attrs.word_shape:
        return Shape(getter)
    if getter.__name__ == "like_num" and (lists := number_lists(getter)) is not None:
        return Number(getter, lists)
    if getter in NEEDING_A_MARK:
        return NeedsMark(getter)
    return BUILT_IN.get(getter, getter)


cdef number_lists(getter):
    """The lists of words that spaCy's function reads, where its language's data says that it
    takes no other word for a number."""
    if getter is lex_attrs.like_num:
        return []
    package, _, lang = str(getter.__module__).removesuffix(".lex_attrs").rpartition(".")
    names = language_data(lang, "spacy").get("number_lists") if package == "spacy.lang" else None
    lists = [getter.__globals__.get(name) for name in names or ()]
    return lists if lists and None not in lists else None


cdef class FastGetter:
    """Answers for a plain word, and leaves the rest to spaCy's function."""

    cdef object getter

    def __cinit__(self, getter, *_):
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


cdef class Number(FastGetter):
    """A word of letters is like a number only if it is in one of spaCy's lists, which people
    add to."""

    cdef set words
    cdef list lists
    cdef Py_ssize_t n_listed

    def __cinit__(self, getter, list lists):
        self.lists, self.words = lists, set()

    def __call__(self, text):
        # The ordinal indicators count as letters, but may be dropped first.
        if type(text) is not str or not (<str>text).isalpha() or "º" in text or "ª" in text:
            return self.getter(text)
        cdef Py_ssize_t n_listed = 0
        for words in self.lists:
            n_listed += len(words)
        if n_listed != self.n_listed:
            self.words, self.n_listed = set().union(*self.lists), n_listed
        return text.lower() in self.words and self.getter(text)


cdef class Lookups(FastGetter):
    """`add_lookups`, which gives the norms. It reads a `Table` as the dict of hashes that it is."""

    cdef object default
    cdef tuple tables

    def __cinit__(self, getter):
        self.default, self.tables = faster(getter.args[0]), tuple(getter.args[1])

    def __call__(self, text):
        for table in self.tables:
            if type(table) is Table:
                value = dict_get(table, get_string_id(text), self)
                if value is not self:
                    return value
            elif text in table:
                return table[text]
        return self.default(text)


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
