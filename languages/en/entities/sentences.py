"""Sentences by rule: frames with their slots filled, and copies of real ones with other names."""

import re
from pathlib import Path
from random import Random

from spacy.tokens import Span
from values import Values

from languages.recipe.passages import Piece, Sentence, pieces, text_of

_CHOICE = re.compile(r"\(([^()]*\|[^()]*)\)")
_SLOT = re.compile(r"\{(\w+)\}|((?:next )?\w+)~([A-Z]+)")
# What may stand around a name.
_MARKS = '""', '""', '""', "“”", "''", "()", "[]", ("**", "**"), ("**", "**"), "**", "__", "``"
NAMED = frozenset(["PERSON", "GPE", "ORG"])
_BEFORE_PLACES = "in", "to", "from", "near"
_BEFORE_DATES = "on", "by", "since", "from", "until", "before", "after", "dated"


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
        if (
            piece.label in NAMED
            and is_free
            and rng.random() < rate * (1 if " " in piece.text else 0.3)
        ):
            opening, closing = rng.choice(_MARKS)
            result += pieces(opening, piece, closing)
        else:
            result.append(piece)
    return result


def renamed(sentence: Sentence, values: Values) -> Sentence:
    """Places and companies change as well as people, or every new word would seem a person."""
    rng, copy = values.rng, []
    for before, piece in zip([Piece(""), Piece(""), *sentence], sentence):
        word, draw = before.text.lower(), rng.random()
        is_plain = piece.text.istitle() and piece.text.replace(" ", "").isalpha()
        is_plain &= word != "the" and not piece.text.startswith("The ")
        new: Piece | Sentence = piece
        if piece.label == "PERSON" and is_plain:
            one_word = rng.choice([values.first, values.given, values.surname])
            new = values.person() if " " in piece.text or draw < 0.15 else one_word()
        elif piece.label == "GPE" and is_plain and draw < 0.8:
            new = Piece(values.names.invent(rng), "GPE") if draw < 0.12 else values.city()
            new = values.place() if draw > 0.6 and word in _BEFORE_PLACES else new
        elif piece.label == "ORG" and word != "the" and piece.text[0].isupper() and draw < 0.7:
            new = values.company() if is_plain or " " not in piece.text else piece
        elif piece.label == "DATE" and word in _BEFORE_DATES and draw < 0.5:
            new = values.date() if piece.text[-1].isdigit() else piece
        elif piece.label == "MONEY" and word != "$" and not text_of(copy).endswith(("$", "£", "€")):
            new = values.money()
        copy += pieces(new)
    return marked(copy, rng, 0.04)


def with_thing(sentence: Span, values: Values) -> Sentence | None:
    """A copy with a food, a drug or a program in place of a bare noun or a name of one word."""
    rng = values.rng
    slots = [
        token
        for token in sentence
        if token.dep_ in ("nsubj", "nsubjpass", "dobj", "pobj", "conj")
        and not token.n_lefts
        and (token.tag_ == "NN" or token.tag_ == "NNP" and rng.random() < 0.3)
    ]
    if not slots or any(token.ent_type and token not in slots[:1] for token in sentence):
        return None
    slot = slots[0]
    before, after = sentence.doc[sentence.start : slot.i], sentence.doc[slot.i + 1 : sentence.end]
    thing = values.listed_thing() if slot.ent_type else values.thing()
    return [Piece(f"{before.text_with_ws}{thing}{slot.whitespace_}{after.text}")]
