# cython: boundscheck=True, wraparound=True
"""What a form is, whichever way it was typeset: the sources PLAIN and KIND.

A treebank has a few of the quotes, dashes, currency signs and emoji that real text has. Through
these two functions the others share their weights. Saved models hold the names that they return.
"""

from .latin cimport is_latin_word

import re
import unicodedata

from .marks import BULLETS, COLONS, COMMAS, EXCLAMATIONS, SCRIPT_STOPS

_APOSTROPHES = str.maketrans("’‘‚‛ʼ´`′‹›", "'" * 10, "\u00ad\u200b\ufeff")
_ADDRESS = re.compile(
    r"(?:[a-z]{2,9}://|www\.|mailto:)\S+|[\w.+-]{1,64}@[\w-]+\.[\w.-]+"
    r"|[\w.-]{1,99}\.(?:com|org|net|edu|gov|io)(?:\.[a-z]{2})?(?:/\S*)?"
)
_COUNTRY = re.compile("[a-z]{0,3}")  # As in US$.
_EMOTICON = re.compile(r"[:;=]['-]?(?:[)(\]]+|[dpo/|*])|\(-?:|<3+|\^_*\^|-_+-")
_INITIALS = re.compile(r"(?:[^\W\d_]{1,2}\.)+[^\W\d_]{1,2}")
_CONSONANTS = re.compile(r"[B-DF-HJ-NP-TV-Zb-df-hj-np-tv-xz][b-df-hj-np-tv-xz]{1,4}")
_PLAIN_MARKS = {
    **dict.fromkeys([*'"“”„‟«»″＂「」『』', "''", "<<", ">>"], '"'),
    **dict.fromkeys([*"–—―‒", "---", "——"], "--"),
    **dict.fromkeys("‐‑−", "-"),
    **dict.fromkeys(BULLETS, "•"),
    **dict.fromkeys(["…", "……", "..", "...."], "..."),
}
_MARK_KINDS = {
    **dict.fromkeys("." + SCRIPT_STOPS, "stop"),
    **dict.fromkeys(COMMAS, "comma"),
    **dict.fromkeys(COLONS + ";；", "colon"),
    **dict.fromkeys("\"'", "quote"),
    **dict.fromkeys("([{（¿¡", "opening"),
    **dict.fromkeys(")]}）", "closing"),
    **dict.fromkeys(["-", "--"], "dash"),
    **dict.fromkeys("•*", "bullet"),
    "...": "ellipsis",
    "$": "currency",
    ":)": "emoji",
    "<address>": "address",
}


cpdef str plain_form(str text, writing=None):
    """The form in lower case, as a typewriter would have it. Every currency sign is `$`, every
    emoji `:)`, and every URL or e-mail address `<address>`."""
    cdef str lower = writing.lower(text) if writing else text.lower()
    if is_latin_word(lower):
        return lower
    cdef str plain = lower.translate(_APOSTROPHES) or lower
    if plain in _PLAIN_MARKS:
        return _PLAIN_MARKS[plain]
    if plain.isalpha():
        return plain
    if unicodedata.category(plain[-1]) == "Sc" and _COUNTRY.fullmatch(plain[:-1]):
        return "$"
    if all(map(_is_pictorial, plain)) or _EMOTICON.fullmatch(plain):
        return ":)"
    return "<address>" if _ADDRESS.fullmatch(plain) else plain


def _is_pictorial(str character):
    """By block, so that emoji newer than Python's tables count too. A tokenizer may cut off the
    joiner, the variation selector or the skin tone, so they count alone."""
    code = ord(character)
    return (
        0x1F000 <= code <= 0x1FAFF
        or 0x2600 <= code <= 0x27BF
        or 0x2B00 <= code <= 0x2B55
        or 0x231A <= code <= 0x23FF
        or code in (0x200D, 0xFE0E, 0xFE0F)
    )


cpdef str form_kind(str text, writing):
    """One of some forty classes: the kind of mark, of abbreviation, or else the case. A word that
    includes a full stop has one at the end of its kind."""
    if is_latin_word(text):
        return _word_kind(text, writing)
    cdef str plain = plain_form(text)
    if plain in _MARK_KINDS:
        return _MARK_KINDS[plain]
    if not plain.strip(EXCLAMATIONS):
        return "exclamation"
    if text.endswith(".") and text[-2].isalnum():
        return _word_kind(text[:-1], writing) + "."
    return _word_kind(text, writing)


cdef str _word_kind(str text, writing):
    cdef dict kinds = writing.abbreviation_kinds
    if listed := kinds.get(text) or kinds.get(text.lower()):
        return listed
    if text[0].isdigit():
        return "number"
    if "." in text and _INITIALS.fullmatch(text):
        return "initials"
    if len(text) <= 5 and _CONSONANTS.fullmatch(text):
        return "consonants"
    if text[0].islower():
        return "lower"
    if text[0].isupper():
        return "letter" if len(text) == 1 else "upper" if text.isupper() else "capital"
    return "caseless" if text[0].isalpha() else "symbol"
