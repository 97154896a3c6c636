"""The scorer `spacy_hanstholm.conll_scorer.v1`: attachment scores as treebanks report them."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from spacy.attrs import DEP, HEAD, IS_SPACE, ORTH, SENT_START
from spacy.tokens import Doc
from spacy.training import Example

from .._errors import HanstholmError
from .._heads import ROOT_HEAD
from .attachment import NO_HEAD, NO_LABEL, Arcs, Comparison, label_name

_ATTRS = [ORTH, IS_SPACE, HEAD, DEP, SENT_START]
_ORTH, _IS_SPACE, _HEAD, _DEP, _SENT_START = range(len(_ATTRS))
_OF_ROOT = 1  # The number of a root's label.


def make_conll_scorer() -> Callable[..., dict[str, Any]]:
    """Return `conll_score`, as spaCy's registry of scorers expects."""
    return conll_score


def conll_score(examples: Iterable[Example], **kwargs: Any) -> dict[str, Any]:
    """UAS, LAS and sentence scores, as F1 over the words that both sides have.

    Punctuation counts; whitespace tokens, and a label's case and subtype (`:poss`), do not. A word
    with no gold head is left out, and one with no gold label is left out of LAS. A score is None
    where there is no gold annotation for it.
    """
    scores: dict[str, Any] = dict.fromkeys(
        ["dep_uas", "dep_las", "dep_las_per_type", "sents_p", "sents_r", "sents_f"]
    )
    gold_parts, system_parts = [], []
    for example in examples:
        if len(example.reference) or len(example.predicted):
            gold_part, system_part = _read_example(example)
            gold_parts.append(gold_part)
            system_parts.append(system_part)
    if gold_parts:
        labels = {"": NO_LABEL, "root": _OF_ROOT}
        gold, system = _Words(gold_parts, labels), _Words(system_parts, labels)
        if len(gold.span):
            # For each system word, the gold word in which it begins.
            beside = np.searchsorted(gold.start, system.start, side="right") - 1
            scores |= _score_arcs(gold, system, beside, list(labels))
            scores |= _score_sentences(gold, system, beside)
    return scores


_Part = tuple[Doc, np.ndarray, np.ndarray]
"""A Doc, its `_ATTRS`, and the width of each token in a unit that both sides share."""


def _read_example(example: Example) -> tuple[_Part, _Part]:
    gold, system = example.reference, example.predicted
    gold_array, system_array = gold.to_array(_ATTRS), system.to_array(_ATTRS)
    if np.array_equal(gold_array[:, _ORTH], system_array[:, _ORTH]):
        # The same tokens, so words do as well as characters and no strings are needed.
        gold_widths = system_widths = (gold_array[:, _IS_SPACE] == 0).astype(np.int64)
    else:
        gold_text, gold_widths = _characters(gold, gold_array)
        system_text, system_widths = _characters(system, system_array)
        if len(gold_text) != len(system_text) or gold_text.lower() != system_text.lower():
            raise HanstholmError(
                f"Cannot score {system.text[:60]!r} against {gold.text[:60]!r}: the texts differ "
                "in more than whitespace. Give the same sentences in the same order."
            )
    return (gold, gold_array, gold_widths), (system, system_array, system_widths)


def _characters(doc: Doc, array: np.ndarray) -> tuple[str, np.ndarray]:
    strings = doc.vocab.strings
    forms = ["".join(strings[key].split()) for key in array[:, _ORTH].tolist()]
    return "".join(forms), np.array([len(form) for form in forms], dtype=np.int64)


class _Words:
    """One side of all examples, end to end and without whitespace tokens.

    A word is known by its span in the text, packed into one integer. Words of the two sides are
    aligned when their spans are equal, and so are their heads.
    """

    def __init__(self, parts: list[_Part], labels: dict[str, int]) -> None:
        array = np.concatenate([array for _, array, _ in parts])
        widths = np.concatenate([widths for _, _, widths in parts])
        document = np.repeat(np.arange(len(parts)), [len(doc) for doc, _, _ in parts])
        end = np.cumsum(widths)
        self.radix = int(widths.sum()) + 1
        span = (end - widths) * self.radix + end

        offset = array[:, _HEAD].astype(np.int64)
        head = span[np.arange(len(span)) + offset]
        head[offset == 0] = np.where(array[offset == 0, _DEP] == 0, NO_HEAD, ROOT_HEAD)

        keys, first, inverse = np.unique(array[:, _DEP], return_index=True, return_inverse=True)
        names = [parts[d][0].vocab.strings[key] for d, key in zip(document[first], keys.tolist())]
        ids = [labels.setdefault(label_name(name), len(labels)) for name in names]
        label = np.where(head == ROOT_HEAD, _OF_ROOT, np.array(ids, dtype=np.int64)[inverse])

        opens_document = np.diff(document, prepend=-1) != 0
        sentence = np.cumsum(opens_document | (array[:, _SENT_START] == 1))
        # spaCy marks the first token of any Doc, so that says nothing about its annotation.
        marked = ((array[:, _SENT_START] != 0) & ~opens_document) | (head != NO_HEAD)
        segmented = np.bincount(document, weights=marked, minlength=len(parts)) > 0

        words = widths > 0
        self.start, self.end, self.span = (end - widths)[words], end[words], span[words]
        self.head, self.label = head[words], label[words]
        self.sentence, self.segmented = sentence[words], segmented[document[words]]

    def sentence_spans(self, counted: np.ndarray) -> np.ndarray:
        """The packed spans of the sentences that consist of the `counted` words."""
        sentence = self.sentence[counted]
        starts = self.start[counted][np.diff(sentence, prepend=-1) != 0]
        ends = self.end[counted][np.diff(sentence, append=-1) != 0]
        return starts * self.radix + ends


def _score_arcs(
    gold: _Words, system: _Words, beside: np.ndarray, labels: list[str]
) -> dict[str, Any]:
    gold_arcs, system_arcs = (Arcs(side.span, side.head, side.label) for side in (gold, system))
    comparison = Comparison(gold_arcs, system_arcs, beside)
    scores: dict[str, Any] = {}
    if comparison.has_head.any():
        scores["dep_uas"] = _prf(*comparison.unlabelled())["f"]
    if comparison.has_label.any():
        scores["dep_las"] = _prf(*comparison.labelled())["f"]
        right, found, wanted = comparison.by_label(len(labels))
        scores["dep_las_per_type"] = {
            label: _prf(right[i], found[i], wanted[i])
            for label, i in sorted(zip(labels, range(len(labels))))
            if label and (found[i] or wanted[i])
        }
    return scores


def _score_sentences(gold: _Words, system: _Words, beside: np.ndarray) -> dict[str, Any]:
    if not gold.segmented.any():
        return {}
    wanted = gold.sentence_spans(gold.segmented)
    found = system.sentence_spans(gold.segmented[beside])
    right = len(np.intersect1d(wanted, found))
    return {f"sents_{name}": value for name, value in _prf(right, len(found), len(wanted)).items()}


def _prf(right: Any, found: Any, wanted: Any) -> dict[str, float]:
    return {
        "p": float(right / found) if found else 0.0,
        "r": float(right / wanted) if wanted else 0.0,
        "f": float(2 * right / (found + wanted)),
    }
