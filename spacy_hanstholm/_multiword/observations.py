"""What a sentence of a treebank shows about how its words relate to a tokenizer's tokens.

It travels on the sentence's reference Doc, from the corpus to the parser.
"""

import json
from collections.abc import Callable, Iterable
from typing import NamedTuple

from spacy.tokens import Doc

OBSERVATIONS_KEY = "hanstholm_observations"

# What lies between a token and the next one.
SPACE = 0
APART = 1  # The end of one of the treebank's tokens.
JOINED = 2  # The inside of a word, as in "e" "-" "mail".
RANGE = 3  # Two words of a multiword token, as in "do" "n't".
SILENT = 4  # Like RANGE, before a token that is no word, as the hyphen in "trata" "-" "se".
SPACED = 5  # A space inside a word, as in "10" "000".

# The head of a word inside a token, where it is not the place of another word in it.
TOKEN_HEAD = -1
ABOVE_TOKEN_HEAD = -2


class InnerWord(NamedTuple):
    form: str
    lemma: str
    upos: str
    xpos: str
    feats: str
    head: int
    label: str


class Inside(NamedTuple):
    """The words in one token. The token has the tags, head and label of the `main` one."""

    token: int
    is_range: bool
    main: int
    words: list[InnerWord]


class Observations(NamedTuple):
    """All but `insides` and `lemmas` have one entry for each token. `lemmas` has the form and the
    lemma of each word that is made of several tokens."""

    forms: list[str]
    tags: list[str]
    labels: list[str]
    boundaries: list[int]
    insides: list[Inside]
    lemmas: list[tuple[str, str]]

    def respelled(self, spell: Callable[[str], str]) -> "Observations":
        forms = list(map(spell, self.forms))
        if forms == self.forms:
            return self
        insides = [
            inside._replace(words=[word._replace(form=spell(word.form)) for word in inside.words])
            for inside in self.insides
        ]
        lemmas = [(spell(form), lemma) for form, lemma in self.lemmas]
        return self._replace(forms=forms, insides=insides, lemmas=lemmas)


def pack(observed: Observations) -> bytes:
    """As bytes, which copying a Doc does not have to walk through."""
    return json.dumps(observed, separators=(",", ":")).encode()


def unpack(packed: bytes) -> Observations:
    forms, tags, labels, boundaries, insides, *lemmas = json.loads(packed)
    found = [
        Inside(i, is_range, m, [InnerWord(*w) for w in words]) for i, is_range, m, words in insides
    ]
    return Observations(forms, tags, labels, boundaries, found, lemmas[0] if lemmas else [])


def carried_by(doc: Doc) -> Iterable[bytes]:
    return doc.user_data.get(OBSERVATIONS_KEY, ())
