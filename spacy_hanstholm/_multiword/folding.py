"""Forms with less detail, for contexts that recur."""

import re

_WORD = re.compile(r"[^\W\d_]+")
_DIGIT = re.compile(r"\d")
_NUMBER = re.compile(r"\d+")


def fold(form: str) -> str:
    """In lower case, with one kind of apostrophe, and as long as it was."""
    lower = form.lower()
    if len(lower) != len(form):
        lower = "".join(character.lower()[0] for character in form)
    return lower.replace("’", "'")


def without_digits(form: str) -> str:
    return _DIGIT.sub("0", form)


def shape(form: str) -> str:
    """`e-mail` is `a-a`, and `3,500` is `0,0`."""
    return _NUMBER.sub("0", _WORD.sub("a", form))
