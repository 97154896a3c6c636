"""Varied copies of training paragraphs, with the typography that real text has and treebanks lack.

No tag set or label scheme is assumed. A changed word keeps its annotation, and a new mark copies
that of a full stop nearby. What neither can tell stays unknown, and is learned from the words of
the same kind that the data does have. UPOS, where there is any, says which words can be replaced.
"""

import re
from dataclasses import replace
from itertools import pairwise
from random import Random
from string import ascii_lowercase

from .._rows.sentence import Sentence
from .._typography.forms import form_kind, plain_form
from .._typography.marks import ALTERNATIVES, FINALS
from .._typography.writing import Writing
from .abbreviation import abbreviate
from .editable_sentence import (
    EditableSentence,
    EditableWord,
    attach_mark,
    from_editable,
    is_leaf,
    to_editable,
)

RATE = 0.15
# Direct speech is scarce and cannot be made up, so it is copied more often than the rest.
_SPEECH_FACTOR, _OTHER_FACTOR = 3.7, 0.76

_DOUBLE_QUOTES = frozenset([*'"“”„«»', "``", "''"])
_QUOTE_STYLES = '""', "“”", "“”", "‘’", "''", "«»", "«»", "„“", "»«", "””"
_ENDINGS = frozenset(FINALS) - {"…"}
_CURRENCIES = "$€€€££¥₹₩₽"
_DASHES = "-", "--", "–", "–", "—", "—"
_BULLETS = "•••--*–·▪●"
_EMOJI = [*map(chr, range(0x1F600, 0x1F638)), *"👍🙏🎉🔥💯✨⭐🍕🚀💪👏🤔🥰🤣", "❤\ufe0f", "👍🏽"]
_EMOTICONS = ":)", ":-)", ":(", ";)", ":D", "<3"
_ADDRESSES = "{}@example.com", "info@{}.org", "https://{}.com/about", "www.{}.net", "{}.com"
_APOSTROPHE = re.compile("['’]")


def vary(
    paragraph: list[Sentence], rng: Random, rate: float = RATE, lang: str | None = None
) -> list[Sentence] | None:
    """A varied copy with the same number of sentences, or None. Over a corpus, the copies have
    about `rate` times its words. They have words, trees and entities, but no multiword tokens or
    comments."""
    draw = rng.random()
    if draw >= rate * _SPEECH_FACTOR:
        return None
    if draw >= rate * _OTHER_FACTOR and not any(map(_has_speech, paragraph)):
        return None
    # A file's namespaces and constraints describe the words as they were.
    if any(s.namespaces or s.required_arcs or s.required_spans or not s for s in paragraph):
        return None
    writing = Writing.learn(lang)
    drafts = [to_editable(sentence) for sentence in paragraph]
    _vary_words(drafts, writing, rng)
    _vary_marks(drafts, writing, rng)
    _vary_case(drafts, writing, rng)
    copies = [from_editable(words, sentence) for words, sentence in zip(drafts, paragraph)]
    return copies if any(a.forms != b.forms for a, b in zip(copies, paragraph)) else None


def _has_speech(sentence: Sentence) -> bool:
    forms = sentence.forms
    return not _DOUBLE_QUOTES.isdisjoint(forms) and any(
        mark in (",", "!", "?") and quote in _DOUBLE_QUOTES and not space
        for mark, quote, space in zip(forms, forms[1:-1], sentence.spaces)
    )


def _vary_words(drafts: list[EditableSentence], writing: Writing, rng: Random) -> None:
    """The changes that add or remove words."""
    stops = [words[-1] for words in drafts if words[-1].form in _ENDINGS]
    # Abbreviations and lists are written with `.`, which is annotated like a script's own stop.
    stop = next((replace(word) for word in stops if word.head not in (None, word)), None)
    has_emoji, has_abbreviations = rng.random() < 0.2, rng.random() < 0.7
    for words in drafts:
        if stop and rng.random() < 0.6:
            _exclaim_speech(words, stop, rng)
        if stop and rng.random() < 0.04:
            _exclaim_name(words, stop, rng)
        if rng.random() < 0.03:
            _add_address(words, rng)
        if has_emoji and rng.random() < 0.6:
            _add_emoji(words, rng)
        elif has_abbreviations:
            abbreviate(words, stop, writing, rng)
    if stop and rng.random() < 0.06:
        _make_list(drafts, stop, rng)


def _exclaim_speech(words: EditableSentence, stop: EditableWord, rng: Random) -> None:
    """`"Go," she said` becomes `"Go!" she said`."""
    for i, (mark, quote) in enumerate(pairwise(words[:-1])):
        if mark.form == "," and quote.form in _DOUBLE_QUOTES and not mark.space:
            if any(word.form in _DOUBLE_QUOTES for word in words[:i]):
                mark.respell(rng.choice("!?"))
                mark.xpos, mark.feats = stop.xpos, stop.feats
            return


def _exclaim_name(words: EditableSentence, stop: EditableWord, rng: Random) -> None:
    """Some names include a mark, as `Jeopardy!` does."""
    places = [
        i
        for i, (word, after) in enumerate(pairwise(words))
        if word.upos == "PROPN" and word.space and after.form.islower() and word.form.istitle()
    ]
    if places:
        attach_mark(words, rng.choice(places), rng.choice("!!!?"), stop)


def _add_address(words: EditableSentence, rng: Random) -> None:
    """In the place of a name of one word, after a preposition."""
    for before, word in pairwise(words):
        is_name = before.upos == "ADP" and word.upos == "PROPN" and word.form.isalpha()
        if is_name and all(other is before or other.head is not word for other in words):
            word.form = rng.choice(_ADDRESSES).format(word.form.lower())
            word.lemma, word.xpos = word.form if word.lemma else "", ""
            word.forget_entity()
            return


def _add_emoji(words: EditableSentence, rng: Random) -> None:
    """In the place of the last mark or after it, or now and then before a word in lower case."""
    last = words[-1]
    if len(words) == 1 or last.form not in _ENDINGS or not is_leaf(last, words):
        return
    # Tokenizers cut emoji into characters.
    forms = list("".join(rng.choices(_EMOJI, k=rng.choice((1, 1, 1, 2, 3)))))
    if rng.random() < 0.25:
        forms = [rng.choice(_EMOTICONS)]
    upos = "SYM" if last.upos == "PUNCT" else ""
    emoji = [EditableWord(form, upos=upos, space=False, head=last.head) for form in forms]
    emoji[-1].space = True
    draw, place = rng.random(), rng.randrange(1, len(words))
    if draw < 0.25 and words[place].form.islower() and words[place - 1].space:
        for word in emoji:
            word.head = words[place - 1]
    else:
        if draw < 0.75:
            words.pop()
        place = len(words)
    words[place - 1].space = rng.random() < 0.85
    words[place:place] = emoji


def _make_list(drafts: list[EditableSentence], stop: EditableWord, rng: Random) -> None:
    """Each sentence becomes an item."""
    bullet = rng.choice(_BULLETS) if rng.random() < 0.5 else None
    first, is_lettered, mark = rng.choice((0, 0, 1, 2, 4)), rng.random() < 0.2, rng.choice("..)")
    for number, words in enumerate(drafts, first):
        root = next((word for word in words if word.head is word), None)
        if root is None or not words[0].form[0].isalpha():
            continue
        if bullet:
            words.insert(0, EditableWord(bullet, upos=stop.upos, label=stop.label, head=root))
            continue
        name = ascii_lowercase[number % 26] if is_lettered else str(number + 1)
        words.insert(0, EditableWord(name, head=root))
        attach_mark(words, 0, mark, stop)
        if mark != ".":
            words[1].xpos = words[1].feats = ""


def _vary_marks(drafts: list[EditableSentence], writing: Writing, rng: Random) -> None:
    """One style of quotes, apostrophes, dashes and money for the whole paragraph."""
    quotes, apostrophe = rng.choice(_QUOTE_STYLES), rng.choice("'’")
    dash, currency = rng.choice(_DASHES), rng.choice(_CURRENCIES)
    for words in drafts:
        for i, word in enumerate(list(words)):
            if word.form.isalnum() or word.form in (".", ","):
                continue
            plain = plain_form(word.form)
            if word.form in _DOUBLE_QUOTES:
                _requote(words, i, quotes, rng)
            elif word is words[-1] and word.form in ALTERNATIVES and rng.random() < 0.5:
                word.respell(rng.choice(ALTERNATIVES[word.form]))
            elif plain == "$":
                _change_currency(words, i, currency, rng)
            elif plain == "...":
                word.respell(rng.choice(("...", "…")))
            elif form_kind(word.form, writing) == "dash":
                _change_dash(words, i, dash, rng)
            elif word.upos != "PUNCT":
                word.form = _APOSTROPHE.sub(apostrophe, word.form)


def _requote(words: EditableSentence, i: int, style: str, rng: Random) -> None:
    word = words[i]
    is_free_before = i == 0 or words[i - 1].space
    is_free_after = i + 1 == len(words) or word.space
    if word.upos not in ("PUNCT", "") or (is_free_before and is_free_after):
        return
    opens = is_free_before or (not is_free_after and words[i + 1].form[0].isalnum())
    word.respell(style[0] if opens else style[1])
    if style == "«»" and rng.random() < 0.3:
        words[i if opens else i - 1].space = True


def _change_currency(words: EditableSentence, i: int, currency: str, rng: Random) -> None:
    sign = words[i]
    sign.respell(currency)
    if i + 1 == len(words) or not words[i + 1].form[0].isdigit() or rng.random() > 0.3:
        return
    number = words[i + 1]
    is_pair = (number.head is sign and is_leaf(number, words)) or sign.head is number
    if is_pair and (i == 0 or words[i - 1].space):
        words[i : i + 2] = number, sign
        sign.space, number.space = number.space, rng.random() < 0.6


def _change_dash(words: EditableSentence, i: int, dash: str, rng: Random) -> None:
    if not 0 < i < len(words) - 1:
        return
    before, word, after = words[i - 1 : i + 2]
    if before.form[-1].isdigit() and after.form[0].isdigit():
        word.respell(rng.choice("-–"))
    elif word.form not in "-–‐‑" or (before.space and word.space):
        word.respell(dash)
        before.space = word.space = dash in ("-", "–") or rng.random() < 0.4


def _vary_case(drafts: list[EditableSentence], writing: Writing, rng: Random) -> None:
    """Lower case is a writer's habit, and holds for a paragraph. The others come and go."""
    draw = rng.random()
    if draw > 0.55:
        return
    keeps_short_words = rng.random() < 0.6
    for words in drafts:
        if draw >= 0.15 and rng.random() < 0.2:
            continue
        for i, word in enumerate(words):
            if draw < 0.15:
                word.recase(writing.lower(word.form))
            elif draw < 0.35:
                word.recase(writing.upper(word.form))
            elif i and (words[i - 1].space or not words[i - 1].form[-1].isalpha()):
                is_minor = len(word.form) <= 3 and word.upos in ("ADP", "DET", "CCONJ", "PART")
                if not (keeps_short_words and is_minor):
                    word.recase(writing.upper(word.form[0]) + word.form[1:])
