"""Gives the tags and labels of well-known schemes their own case back."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from itertools import chain

from spacy.parts_of_speech import IDS

from ..._heads import ROOT_HEAD
from ..._rows.relations import CLEAR_NLP, UNIVERSAL
from ..._rows.sentence import Sentence

UNIVERSAL_TAGS = frozenset(IDS) - {""}

# fmt: off
_PENN_TAGS = frozenset({
    "ADD", "AFX", "CC", "CD", "DT", "EX", "FW", "GW", "HYPH", "IN", "JJ", "JJR", "JJS", "LS", "MD",
    "NFP", "NN", "NNP", "NNPS", "NNS", "PDT", "POS", "PRP", "PRP$", "RB", "RBR", "RBS", "RP", "SYM",
    "TO", "UH", "VB", "VBD", "VBG", "VBN", "VBP", "VBZ", "WDT", "WP", "WP$", "WRB", "XX", "-LRB-",
    "-RRB-", "_SP",
})
# Other schemes have these in capitals, so they do not show which scheme a file follows.
_SHARED_LABELS = frozenset({
    "amod", "attr", "aux", "cc", "conj", "dep", "det", "iobj", "name", "neg", "nmod", "obj", "oprd",
    "pobj", "prt", "punct", "root",
})
# fmt: on
# All of these are written in lower case.
_LABELS = UNIVERSAL | CLEAR_NLP
_SAMPLE_WORDS = 100
_LEAST_SHARE = 0.9


def respell(sentences: Iterable[Sentence]) -> Iterator[Sentence]:
    """Put UD's and the Penn Treebank's tags in capitals, and UD's labels in lower case.

    A file's first words decide whether it has them. Another scheme keeps its spelling, also of
    the names that it shares with these.
    """
    rest = iter(sentences)
    sample = []
    n_words = 0
    for sentence in rest:
        sample.append(sentence)
        n_words += len(sentence)
        if n_words >= _SAMPLE_WORDS:
            break
    tags = [_respell_tag(tag) for sentence in sample for tag in sentence.upos if tag]
    fine_tags = [_respell_fine(tag) for s in sample for tag in s.xpos if tag[:1].isalpha()]
    labels = [
        label.partition(":")[0]
        for sentence in sample
        for head, label in zip(sentence.heads, sentence.labels)
        if label and head != ROOT_HEAD
    ]
    lowered = [label.lower() for label in labels]
    has_tags = _are_mostly(tags, UNIVERSAL_TAGS)
    has_fine_tags = bool(fine_tags) and _are_mostly(fine_tags, _PENN_TAGS)
    has_labels = _are_mostly(lowered, _LABELS) and not _SHARED_LABELS.issuperset(lowered)
    # Among labels in lower case, ROOT is how spaCy and others spell it.
    right_labels = {"ROOT"} if _are_mostly(labels, _LABELS) else set()
    right_tags, right_fine_tags = set(UNIVERSAL_TAGS), set(_PENN_TAGS)
    for sentence in chain(sample, rest):
        if has_tags and not right_tags.issuperset(sentence.upos):
            sentence.upos = _respelled(sentence.upos, _respell_tag, right_tags)
        if has_fine_tags and not right_fine_tags.issuperset(sentence.xpos):
            sentence.xpos = _respelled(sentence.xpos, _respell_fine, right_fine_tags)
        if has_labels and not right_labels.issuperset(sentence.labels):
            sentence.labels = _respelled(sentence.labels, _respell_label, right_labels)
        yield sentence


def _are_mostly(values: list[str], known: frozenset[str]) -> bool:
    return sum(value in known for value in values) >= _LEAST_SHARE * len(values)


def _respelled(values: list[str], respell_one: Callable[[str], str], right: set[str]) -> list[str]:
    """Also adds to `right` the values that need no change, so that few sentences get here."""
    right.update(value for value in values if respell_one(value) == value)
    return [value if value in right else respell_one(value) for value in values]


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().removesuffix(".")


@lru_cache(1024)
def _respell_tag(tag: str, scheme: frozenset[str] = UNIVERSAL_TAGS) -> str:
    plain = _plain(tag).upper()
    return plain if plain in scheme else tag


_respell_fine = partial(_respell_tag, scheme=_PENN_TAGS)


@lru_cache(1024)
def _respell_label(label: str) -> str:
    if label.partition(":")[0] in _LABELS:
        return label
    plain = _plain(label).lower()
    return plain if plain.partition(":")[0] in _LABELS else label
