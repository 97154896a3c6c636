"""Sentences by rule: frames with their slots filled, and copies of real ones with other names."""

import re
from pathlib import Path
from random import Random

from passages import Piece, Sentence, pieces
from values import Values

_CHOICE = re.compile(r"\(([^()]*\|[^()]*)\)")
_SLOT = re.compile(r"\{(\w+)\}|((?:next )?\w+)~([A-Z]+)")
# What may stand around a name.
_MARKS = '""', '""', '""', "“”", "''", "()", "[]", ("**", "**"), ("**", "**"), "**", "__", "``"
NAMED = frozenset(["PERSON", "GPE", "ORG"])


def read_frames() -> dict[str, list[str]]:
    frames: dict[str, list[str]] = {}
    for line in Path(__file__).with_name("frames.txt").read_text("utf-8").splitlines():
        if line.startswith("["):
            listed = frames[line.strip("[]")] = []
        elif line and not line.startswith("#"):
            listed.append(line)
    return frames


def fill(frame: str, values: Values) -> Sentence:
    rng = values.rng
    text = _CHOICE.sub(lambda match: rng.choice(match[1].split("|")), frame)
    sentence, end = [], 0
    for match in _SLOT.finditer(text):
        value = values.of(match[1]) if match[1] else Piece(match[2], match[3])
        sentence += pieces(text[end : match.start()], value)
        end = match.end()
    first, *rest = [piece for piece in pieces(sentence, text[end:]) if piece.text]
    # With a capital, a program would be a product.
    may_be_capital = not first.label and not frame.startswith(("{program}", "{thing}"))
    if may_be_capital and rng.random() < 0.5:
        first = Piece(first.text[0].upper() + first.text[1:])
    return marked([first, *rest], rng, 0.12)


def marked(sentence: Sentence, rng: Random, rate: float) -> Sentence:
    """With some of its names in quotes, in brackets or in Markdown's emphasis."""
    result: Sentence = []
    for before, piece, after in zip([Piece(" "), *sentence], sentence, [*sentence[1:], Piece(" ")]):
        is_free = before.text.endswith(" ") and after.text[:1] in " .,?!"
        if piece.label in NAMED and is_free and rng.random() < rate * (1 if " " in piece.text else 0.3):
            opening, closing = rng.choice(_MARKS)
            result += pieces(opening, piece, closing)
        else:
            result.append(piece)
    return result


def renamed(sentence: Sentence, values: Values) -> Sentence:
    """Places and companies change as well as people, or every new word would seem to be a person."""
    rng, copy = values.rng, []
    for before, piece in zip([Piece(""), Piece(""), *sentence], sentence):
        is_plain = piece.text.istitle() and piece.text.replace(" ", "").isalpha()
        is_plain &= before.text.lower() != "the" and not piece.text.startswith("The ")
        if piece.label == "PERSON" and is_plain:
            one_word = rng.choice([values.first, values.given, values.surname])
            piece = values.person() if " " in piece.text or rng.random() < 0.15 else one_word()
        elif piece.label == "GPE" and is_plain and rng.random() < 0.8:
            is_new = rng.random() < 0.15
            piece = Piece(values.names.invent(rng), "GPE") if is_new else values.city()
        elif piece.label == "ORG" and is_plain and " " not in piece.text and rng.random() < 0.6:
            piece = values.company()
        copy.append(piece)
    return marked(copy, rng, 0.04)
