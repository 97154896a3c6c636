"""Puts abbreviations into a training sentence, cut either way: `Fig.` or `Fig` `.`.

They replace words in the middle and at the end alike, so a model learns from what follows whether
the sentence goes on.
"""

from random import Random
from string import ascii_uppercase

from .._typography.forms import form_kind
from .._typography.writing import Writing
from .editable_sentence import EditableSentence, EditableWord, attach_mark, is_leaf

_NOUNS = ("NOUN", "PROPN")
_NOTHING = EditableWord("")
_FIRST_NOT_LATIN = "\u0250"
_REFERENCE_RATE = 0.1
_ROMAN = "II", "III", "IV", "VI", "IX", "XII", "XIV"


def abbreviate(
    words: EditableSentence, stop: EditableWord | None, writing: Writing, rng: Random
) -> None:
    """`stop` is a full stop as the data annotates it, if the paragraph has one."""
    for i, word in reversed(list(enumerate(words))):
        if words[i] is not word:  # It has made way for a reference.
            continue
        if not word.form[0].isalpha() or word.form[0] >= _FIRST_NOT_LATIN:
            continue
        before = words[i - 1] if i else _NOTHING
        after = words[i + 1] if i + 1 < len(words) else _NOTHING
        if not before.space or not (word.space or after.form in ("", ".", ",", ")")):
            continue
        if (
            word.upos in _NOUNS
            and rng.random() < _REFERENCE_RATE
            and _refer(words, i, stop, writing, rng)
        ):
            continue
        if (stem := _own_stem(word, after, writing)) is None:
            if after.form == "." and after is words[-1]:
                stem = _substitute_last(before, word, writing, rng)
            else:
                stem = _substitute(before, word, after, writing, rng)
            if stem:
                word.forget_entity()
        if stem:
            _write(words, i, stem, stop, writing, rng)


def _refer(
    words: EditableSentence, i: int, stop: EditableWord | None, writing: Writing, rng: Random
) -> bool:
    """`in the schedule` becomes `in Sched. 4` or `in Sched. B`, which no list can foresee."""
    word = words[i]
    is_last = i + 1 == len(words) or words[i + 1].upos not in (*_NOUNS, "NUM", "PART")
    if i < 2 or len(word.form) < 5 or not word.form.isalpha() or not is_last or word.head is None:
        return False
    if words[i - 1].upos == "DET" and is_leaf(words[i - 1], words):
        words.pop(i - 1).forget_entity()
        i -= 1
    elif words[i - 1].upos not in ("ADP", "CCONJ", "VERB"):
        return False
    draw = rng.random()
    name = str(rng.randint(1, 30)) if draw < 0.55 else rng.choice(ascii_uppercase[:8])
    number = EditableWord(name if draw < 0.93 else rng.choice(_ROMAN), space=word.space, head=word)
    # It may or may not be a name now.
    word.upos = word.xpos = word.feats = ""
    word.forget_entity()
    word.space, number.entity = True, word.entity
    words.insert(i + 1, number)
    _write(words, i, _shorten(word.form, rng).capitalize(), stop, writing, rng)
    return True


def _own_stem(word: EditableWord, after: EditableWord, writing: Writing) -> str | None:
    """A word that is an abbreviation already, without its full stop."""
    if word.form.endswith("."):
        return word.form.rstrip(".")
    if after.form == "." and form_kind(word.form, writing) in ("initials", "trailing", "letter"):
        return word.form
    return None


def _substitute(
    before: EditableWord, word: EditableWord, after: EditableWord, writing: Writing, rng: Random
) -> str | None:
    """Perhaps an abbreviation that could stand where the word does."""
    draw = rng.random()
    if after.form[:1].isdigit() and word.upos in _NOUNS and draw < 0.9:
        stem = _listed(word, writing, rng, "numbered") if draw < 0.55 else _shorten(word.form, rng)
        return stem if word.form[0].isupper() else stem.lower()
    if after.form[:1].isdigit() and word.upos == "ADV" and draw < 0.6:
        return _in_case_of(word, _listed(word, writing, rng, "estimates"))
    if before.form[:1].isdigit() and word.upos == "NOUN":
        return _listed(word, writing, rng, "units") if draw < 0.3 else None
    if word.upos == "PROPN" and word.form[0].isupper():
        return _substitute_name(before, word, after, writing, rng)
    if word.upos == "NOUN" and len(word.form) > 5 and draw < 0.05:
        return _listed(word, writing, rng, "others") if draw < 0.02 else _shorten(word.form, rng)
    if word.upos == "ADJ" and len(word.form) > 6 and draw < 0.04:
        return _shorten(word.form, rng)
    if word.upos == "CCONJ" and after.upos in _NOUNS and before.upos in _NOUNS and draw < 0.05:
        return _listed(word, writing, rng, "links")
    return None


def _substitute_last(
    before: EditableWord, word: EditableWord, writing: Writing, rng: Random
) -> str | None:
    """Few sentences end in an abbreviation, and those are the hard case, so any noun will do."""
    if word.upos not in _NOUNS or rng.random() < 0.25:
        return None
    if word.upos == "PROPN":
        return _shorten_name(before, word, True, writing, rng)
    if before.form[:1].isdigit():
        return _listed(word, writing, rng, "units")
    draw = rng.random()
    if draw < 0.25:
        return _listed(word, writing, rng, "others", "units")
    # Initials may or may not be a name.
    word.upos = word.xpos = word.feats = ""
    if draw < 0.37:
        times = [form for form in writing.abbreviations["units"] if "." in form]
        return rng.choice(times) if times else _initials(word, rng).lower()
    if before.upos == "NOUN" and draw < 0.75:
        return word.form[0].upper()
    return _initials(word, rng) if draw < 0.9 else _initials(word, rng).lower()


def _substitute_name(
    before: EditableWord, word: EditableWord, after: EditableWord, writing: Writing, rng: Random
) -> str | None:
    draw = rng.random()
    opens, closes = before.upos != "PROPN", after.upos != "PROPN"
    if opens and word.head is after and not closes and draw < 0.4:
        # Schemes differ on what a title is to its name.
        word.label = ""
        return _listed(word, writing, rng, "titles") if draw < 0.24 else _shorten(word.form, rng)
    if rng.random() > (0.5 if after.form == "(" else 0.1 if closes else 0.2):
        return None
    return _shorten_name(before, word, closes, writing, rng)


def _shorten_name(
    before: EditableWord, word: EditableWord, closes: bool, writing: Writing, rng: Random
) -> str:
    """`closes` says that the word is the last of its name."""
    draw = rng.random()
    if before.upos == "PROPN" and draw < (0.7 if closes else 0.3):
        return _listed(word, writing, rng, "after_names")
    if draw > (0.7 if closes and before.upos != "NOUN" else 0.4):
        return word.form[0]
    return _initials(word, rng)


def _listed(word: EditableWord, writing: Writing, rng: Random, *lists: str) -> str:
    """One of the language's own abbreviations or, if it has no such list, the word cut short."""
    forms = [form for name in lists for form in writing.abbreviations[name]]
    return rng.choice(forms) if forms else _shorten(word.form, rng)


def _initials(word: EditableWord, rng: Random) -> str:
    others = rng.choices(ascii_uppercase, k=rng.choice((1, 1, 2)))
    return ".".join([word.form[0].upper(), *others])


def _shorten(form: str, rng: Random) -> str:
    """Its first letters up to a consonant, or else its first consonants."""
    consonants = [i for i, letter in enumerate(form) if i and letter not in "aeiouy-."]
    ends = [i + 1 for i in consonants if 2 <= i <= 5 and i + 2 < len(form)]
    if ends and rng.random() < 0.7:
        return form[: rng.choice(ends[:2])]
    return form[0] + "".join(form[i] for i in consonants[: rng.randint(1, 3)])


def _in_case_of(word: EditableWord, stem: str) -> str:
    return stem.capitalize() if word.form[0].isupper() else stem


def _write(
    words: EditableSentence,
    i: int,
    stem: str,
    stop: EditableWord | None,
    writing: Writing,
    rng: Random,
) -> None:
    word = words[i]
    has_stop = i + 1 < len(words) and words[i + 1].form == "."
    if has_stop and not is_leaf(words[i + 1], words):
        return
    # Tokenizers keep initials whole, and of the others the few that they have listed.
    is_listed = form_kind(stem, writing) in ("leading", "numbered", "trailing")
    is_whole = rng.random() < (0.9 if "." in stem or len(stem) == 1 else 0.4 if is_listed else 0.15)
    if is_whole or not (has_stop or stop):
        word.respell(stem + ".")
        if has_stop:
            word.space = words.pop(i + 1).space
    else:
        word.respell(stem)
        if has_stop:
            word.space = False
        elif stop:
            attach_mark(words, i, ".", stop)
