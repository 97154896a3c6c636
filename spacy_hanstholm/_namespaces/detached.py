"""A stand-in for a Doc whose tokenizer has left marks on its words, as in `निकला॥`.

The Doc's own tokens never change. The tagger, the splitter and the CoNLL-U writer read a stand-in
in which each such mark is a token, as it would be in the plain spelling.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy
from spacy.attrs import LEMMA, MORPH, ORTH, POS, TAG
from spacy.tokens import Doc

from .._extensions.stored import doc_key
from .._typography.spelling import detach, is_blank, visible
from .word_types import TypeCache

# The UPOS, XPOS and features that the tagger gave each detached mark, by its form.
MARK_TAGS_KEY = doc_key("mark_tags")
_TAGS: list[Any] = [POS, TAG, MORPH, LEMMA]
_TYPES = TypeCache([])


class StandIn(NamedTuple):
    """For each of its tokens: `owners` has the original's token that it is part of, and `is_main`
    says whether it is that token's word."""

    doc: Doc
    owners: numpy.ndarray
    is_main: numpy.ndarray

    def mark_tags(self) -> dict[str, list[str]]:
        marks = (self.doc[i] for i in (~self.is_main).nonzero()[0].tolist())
        return {mark.text: [mark.pos_, mark.tag_, str(mark.morph)] for mark in marks}


def are_blank(docs: Sequence[Doc]) -> numpy.ndarray:
    """For the tokens of all the Docs, whether each is whitespace or cannot be seen."""
    forms = numpy.concatenate([doc.to_array(ORTH) for doc in docs]).reshape(-1, 1)
    vocabs = list({id(doc.vocab): doc.vocab for doc in docs}.values())
    return _TYPES.look_up(forms, vocabs)[0][:, 0].astype(bool)


def stand_in(doc: Doc, *, keeps_invisible: bool) -> StandIn | None:
    """With the Doc's tags and lemmas, but no tree. None if the Doc needs none."""
    if not _TYPES.look_up(doc.to_array(ORTH).reshape(-1, 1), [doc.vocab])[1]:
        return None
    words, spaces, owners, is_main = [], [], [], []
    for token in doc:
        before, word, after = detach(token.text, doc.vocab.lang)
        for place, piece in enumerate([*before, word, *after]):
            if piece := piece if keeps_invisible else visible(piece):
                words.append(piece)
                spaces.append(False)
                owners.append(token.i)
                is_main.append(place == len(before))
        if token.whitespace_ and spaces:
            spaces[-1] = True
    found = StandIn(
        Doc(doc.vocab, words, spaces), numpy.array(owners, int), numpy.array(is_main, bool)
    )
    if words:
        _copy_tags(doc, found)
    return found


def _copy_tags(doc: Doc, found: StandIn) -> None:
    tags = doc.to_array(_TAGS)[found.owners]
    found.doc.from_array(_TAGS, tags * found.is_main[:, None])
    known = doc.user_data.get(MARK_TAGS_KEY, {})
    for i in (~found.is_main).nonzero()[0].tolist():
        mark, owner = found.doc[i], doc[int(found.owners[i])]
        if not is_blank(mark.text):
            mark.pos_, mark.tag_, morph = known.get(
                mark.text, ["PUNCT" if owner.pos else "", "", ""]
            )
            mark.set_morph(morph or None)  # type: ignore[attr-defined]
            mark.lemma_ = mark.text if owner.lemma else ""
