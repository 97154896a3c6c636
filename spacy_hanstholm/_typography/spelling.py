"""The plain spelling of a token: without what cannot be seen, or what its writers may leave out."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any

from spacy import util
from spacy.tokenizer import Tokenizer  # type: ignore[import-not-found]
from spacy.vocab import Vocab

from .marks import CLOSERS, CLOSING, FINALS, INVISIBLE, SCRIPT_FINALS

# By script: its letters, and the marks of stress or of vowels that most of its texts do without.
_OPTIONAL = {
    "Arabic": ("[\u0621-\u064a]", "[\u0640\u064b-\u0652\u0670]"),
    "Cyrillic": ("[\u0400-\u04ff]", "(?<=[\u0400-\u04ff])[\u0300\u0301]"),
    "Hebrew": ("[\u05d0-\u05ea]", "[\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7]"),
    "Syriac": ("[\u0710-\u072f]", "[\u0730-\u074a]"),
}
SCRIPTS = tuple(_OPTIONAL)
# It can stand among the scripts, and then a curly apostrophe in a word is read as a straight one.
APOSTROPHE = "apostrophe"
_IN_WORD = re.compile(r"(?<=\w)’|’(?=\w)")
# If more of a script's words than this have marks, they are part of the spelling.
_MARKED_SHARE = 0.3
_UNSEEN = re.compile(f"[{INVISIBLE}]+|(?<=[{FINALS}{CLOSERS}])[\u200c\u200d]+$")
_BLANK = re.compile(f"[\\s\u200c{INVISIBLE}]+")
_SCRIPT_ENDING = re.compile(f"(?<![{FINALS}])[{SCRIPT_FINALS}][{FINALS}]{{0,3}}{CLOSING}$")
_LONGEST = 200


def is_blank(text: str) -> bool:
    """Whitespace and invisible characters are never a word."""
    return text.isspace() or not (text.isascii() or _BLANK.fullmatch(text) is None)


def visible(text: str) -> str:
    return text if text.isascii() or text.isalpha() else _UNSEEN.sub("", text)


def spell(text: str, scripts: tuple[str, ...]) -> str:
    """In NFC, and without invisible characters or the optional marks of these scripts. A text
    that is nothing else stays."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFC", visible(text) or text)
    if APOSTROPHE in scripts and "’" in text:
        text = _IN_WORD.sub("'", text)
    return (_marks_of(scripts).sub("", text) or text) if scripts else text


@cache
def _marks_of(scripts: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile("|".join(_OPTIONAL[s][1] for s in scripts if s in _OPTIONAL) or "(?!)")


def unmarked_scripts(words: Iterable[str]) -> tuple[str, ...]:
    """The scripts whose optional marks these words mostly do without."""
    words = [unicodedata.normalize("NFC", word) for word in words if not word.isascii()]

    def count(pattern: str) -> int:
        return sum(1 for _ in filter(re.compile(pattern).search, words))

    return tuple(
        script
        for script, (letter, mark) in _OPTIONAL.items()
        if count(mark) <= _MARKED_SHARE * count(letter)
    )


def detach(text: str, lang: str) -> tuple[list[str], str, list[str]]:
    """What stands before a token's word, the word, and what stands after it.

    A tokenizer leaves punctuation on a word if an invisible character or a combining mark is in
    its way, or if it does not know the mark. The pieces add up to the text. Each is punctuation
    that the language's tokenizer cuts off the plain spelling, or a run of invisible characters.
    """
    if text.isascii() or text.isalpha() or len(text) > _LONGEST or is_blank(text):
        return [], text, []
    plain = spell(text, SCRIPTS)
    starts: list[str] = []
    ends: list[str] = []
    if ending := _SCRIPT_ENDING.search(plain, 1):
        plain, ends = plain[: ending.start()], list(ending[0])
    if plain != text and not (plain[0].isalnum() and plain[-1].isalnum()):
        starts, inner_ends = _punctuation_around(plain, lang)
        ends = inner_ends + ends
    before: list[str] = []
    after: list[str] = []
    for mark in [*reversed(ends), ""]:
        if unseen := next((m for m in _UNSEEN.finditer(text, 1) if m.end() == len(text)), None):
            after.append(unseen[0])
            text = text[: unseen.start()]
        if not mark or not text.endswith(mark) or is_blank(text[: -len(mark)] or " "):
            break
        after.append(mark)
        text = text[: -len(mark)]
    for mark in [*starts, ""]:
        if unseen := _UNSEEN.match(text):
            before.append(unseen[0])
            text = text[unseen.end() :]
        if not mark or not text.startswith(mark) or is_blank(text[len(mark) :] or " "):
            break
        before.append(mark)
        text = text[len(mark) :]
    return before, text, after[::-1]


@lru_cache(maxsize=4096)
def _punctuation_around(text: str, lang: str) -> tuple[list[str], list[str]]:
    tokens = [token for _, token in _tokenizer(lang).explain(text)]
    words = [i for i, token in enumerate(tokens) if any(map(str.isalnum, token))] or [0]
    return tokens[: words[0]], tokens[words[-1] + 1 :]


@cache
def _tokenizer(lang: str) -> Any:
    """By the language's rules, even where its own tokenizer is of another kind."""
    try:
        rules = util.get_lang_class(lang or "xx").Defaults
    except ImportError:  # A user's own language, which is not registered here.
        rules = util.get_lang_class("xx").Defaults
    return Tokenizer(
        Vocab(),
        rules=rules.tokenizer_exceptions,
        prefix_search=util.compile_prefix_regex(rules.prefixes).search if rules.prefixes else None,
        suffix_search=util.compile_suffix_regex(rules.suffixes).search if rules.suffixes else None,
        token_match=rules.token_match,
        url_match=rules.url_match,
    )
