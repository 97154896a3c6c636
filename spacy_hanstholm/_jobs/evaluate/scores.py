"""Scores parsed sentences against gold ones."""

import unicodedata
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from os.path import commonprefix
from typing import Any

import numpy
from spacy.parts_of_speech import IDS as UPOS_IDS

from ..._errors import HanstholmError
from ..._formats import Sentence
from ..._heads import ROOT_HEAD
from ..._multiword.merging import is_punctuation
from ..._multiword.tokenized import written_tokens
from ..._pipeline.scoring.alignment import UNALIGNED, Span, Words, characters
from ..._pipeline.scoring.attachment import NO_HEAD, Comparison, Counts, count_common, share

Pair = tuple[Sentence, Sentence]
"""A gold sentence and its parse."""

MEASURES = "precision", "recall", "f1"
# CoNLL 2018 compares only these.
_UNIVERSAL_FEATURES = {
    *("Abbr", "Animacy", "Aspect", "Case", "Definite", "Degree", "Evident", "Foreign", "Gender"),
    *("Mood", "NumType", "Number", "Person", "Polarity", "Polite", "Poss", "PronType", "Reflex"),
    *("Tense", "VerbForm", "Voice"),
}


def has_trees(sentences: Iterable[Sentence]) -> bool:
    return any(head is not None for sentence in sentences for head in sentence.heads)


def measures(counts: Counts) -> dict[str, float | None]:
    return dict(zip(MEASURES, counts.shares()))


def count_and_measure(counts: Counts) -> dict[str, Any]:
    return {"gold": counts.wanted, "predicted": counts.found, **measures(counts)}


def label_scores(counts: Mapping[str, Counts]) -> dict[str, dict[str, Any]]:
    """The commonest label comes first."""
    return {
        label: count_and_measure(n)
        for label, n in sorted(counts.items(), key=lambda item: -item[1].wanted)
    }


def compare(pairs: Sequence[Pair], *, subtypes: bool, punctuation: bool = True) -> Comparison:
    """For sentences that have the gold words."""
    gold, system = (words_of([pair[side] for pair in pairs]) for side in (0, 1))
    if not punctuation:
        gold.heads[[_is_punctuation(s, i) for s, _ in pairs for i in range(len(s))]] = NO_HEAD
    return Comparison(gold, system, subtypes)


def attachment_scores(
    pairs: Sequence[Pair], *, subtypes: bool = False, punctuation: bool = True
) -> dict[str, Any]:
    comparison = compare(pairs, subtypes=subtypes, punctuation=punctuation)
    sentences = numpy.repeat(numpy.arange(len(pairs)), [len(gold) for gold, _ in pairs])

    def by_sentence(is_right: numpy.ndarray, counts: numpy.ndarray) -> numpy.ndarray:
        """The share of right words in each sentence that has any that count."""
        right, total = (numpy.bincount(sentences, mask) for mask in (is_right, counts))
        return right[total > 0] / total[total > 0]

    unlabelled = by_sentence(comparison.is_attached, comparison.has_head)
    labelled = by_sentence(comparison.is_labelled, comparison.has_label)
    return {
        "words": int(comparison.has_head.sum()),
        "sentences": len(unlabelled),
        "uas": share(comparison.is_attached.sum(), comparison.has_head.sum()),
        "las": share(comparison.is_labelled.sum(), comparison.has_label.sum()),
        "sentence_uas": share(unlabelled.sum(), len(unlabelled)),
        "sentence_las": share(labelled.sum(), len(labelled)),
        "unlabelled_exact_match": share((unlabelled == 1).sum(), len(unlabelled)),
        "labelled_exact_match": share((labelled == 1).sum(), len(labelled)),
    }


def raw_scores(
    gold: Sequence[Sentence], system: Sequence[Sentence], *, subtypes: bool = False
) -> dict[str, Any]:
    """For a parse of the running text, whose sentences, tokens and words may all differ.

    Under `raw` are CoNLL 2018's scores, by its names in lower case. `uas` and `las` are their F1.
    """
    wanted, found = running_texts(gold, system)
    comparison = Comparison(wanted.words, found.words, subtypes)
    pairs = [(g, s) for s, g in enumerate(comparison.aligned.tolist()) if g != UNALIGNED]
    sizes = len(found.words.spans), len(wanted.words.spans)
    counts = {
        "tokens": count_common(wanted.token_spans, found.token_spans),
        "sentences": count_common(wanted.sentence_spans, found.sentence_spans),
        "words": Counts(len(pairs), *sizes),
    }
    for name in "upos", "xpos", "feats", "lemmas":
        counts[name] = Counts(_count_right(name, gold, system, pairs), *sizes)
    counts |= {"uas": comparison.unlabelled(), "las": comparison.labelled()}
    raw = {name: measures(numbers) for name, numbers in counts.items()}
    return {
        "words": sizes[1],
        "sentences": len(gold),
        "uas": raw["uas"]["f1"],
        "las": raw["las"]["f1"],
        "raw": raw,
        "labels": label_scores(comparison.by_label()),
    }


class RunningText:
    """Sentences end to end without whitespace, and where they and their tokens and words lie."""

    def __init__(self, sentences: Sequence[Sentence]) -> None:
        self._sentences = sentences
        self.sentence_spans: list[Span] = []
        self.token_spans: list[Span] = []
        spans: list[Span] = []
        in_multiword: list[int] = []
        texts = []
        end = 0
        for sentence in sentences:
            sentence_start, offset = end, len(spans)
            for first, last, form in written_tokens(sentence):
                texts.append(characters(form))
                start, end = end, end + len(texts[-1])
                self.token_spans.append((start, end))
                spans += [(start, end)] * (last - first + 1)
                if first < last:
                    in_multiword += range(offset + first, offset + last + 1)
            self.sentence_spans.append((sentence_start, end))
        self.text = "".join(texts)
        self.words = words_of(sentences)
        self.words.spans, self.words.in_multiword = spans, frozenset(in_multiword)

    def describe(self, place: int) -> str:
        if place >= len(self.text):
            return "the text has ended"
        sentence = self._sentences[bisect_right(self.sentence_spans, (place, len(self.text))) - 1]
        where = f"{sentence.source}, line {sentence.lines[0][0]}: " if sentence.lines else ""
        return where + unicodedata.normalize("NFC", self.text[max(0, place - 20) : place + 20])


def running_texts(
    gold: Sequence[Sentence], system: Sequence[Sentence]
) -> tuple[RunningText, RunningText]:
    wanted, found = RunningText(gold), RunningText(system)
    if wanted.text != found.text:
        place = len(commonprefix([wanted.text, found.text]))
        raise HanstholmError(
            "The parse is not of the treebank's text: the two differ in more than whitespace.\n"
            f"    gold: {wanted.describe(place)}\n    predicted: {found.describe(place)}"
        )
    return wanted, found


def words_of(sentences: Sequence[Sentence]) -> Words:
    """Each word takes one unit of the text."""
    heads: list[int] = []
    for sentence in sentences:
        first = len(heads)
        for head in sentence.heads:
            if head is None or not ROOT_HEAD <= head < len(sentence):
                heads.append(NO_HEAD)
            else:
                heads.append(head if head == ROOT_HEAD else first + head)
    spans = [(i, i + 1) for i in range(len(heads))]
    labels, forms = _column(sentences, "labels"), _column(sentences, "forms")
    return Words(spans, numpy.array(heads, int), labels, forms)


def _column(sentences: Sequence[Sentence], name: str) -> list[str]:
    return [cell for sentence in sentences for cell in getattr(sentence, name)]


def _count_right(
    column: str, gold: Sequence[Sentence], system: Sequence[Sentence], pairs: list[tuple[int, int]]
) -> int:
    """How many pairs of words agree. Without a gold lemma, any is right."""
    wanted, found = _column(gold, column), _column(system, column)
    if column == "feats":
        universal = {bundle: _universal(bundle) for bundle in {*wanted, *found}}
        return sum(universal[wanted[g]] == universal[found[s]] for g, s in pairs)
    if column == "lemmas":
        return sum(wanted[g] in ("", "_", found[s]) for g, s in pairs)
    return sum(wanted[g] == found[s] for g, s in pairs)


def _universal(bundle: str) -> list[str]:
    return sorted(f for f in bundle.split("|") if f.partition("=")[0] in _UNIVERSAL_FEATURES)


def _is_punctuation(sentence: Sentence, i: int) -> bool:
    """By the gold UPOS or, where that is not one of UD's, by the form as in CoNLL-X."""
    if sentence.upos[i] and sentence.upos[i] in UPOS_IDS:
        return sentence.upos[i] == "PUNCT"
    return is_punctuation(sentence.forms[i])
