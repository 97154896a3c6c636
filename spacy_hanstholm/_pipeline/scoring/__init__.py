"""The scorer `spacy_hanstholm.conll_scorer.v1`: attachment scores as treebanks report them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from spacy.attrs import DEP, HEAD, IS_SPACE, ORTH, SENT_START
from spacy.tokens import Doc
from spacy.training import Example

from ..._errors import HanstholmError
from ..._heads import ROOT_HEAD
from .alignment import Span, Words
from .attachment import NO_HEAD, Comparison, Counts, count_common

_ATTRS = [ORTH, IS_SPACE, HEAD, DEP, SENT_START]
_ORTH, _IS_SPACE, _HEAD, _DEP, _SENT_START = range(len(_ATTRS))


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
    pairs = [_read_example(one) for one in examples if len(one.reference) or len(one.predicted)]
    if not pairs:
        return scores
    gold, system = (_Side(side) for side in zip(*pairs))
    if not gold.words.spans:
        return scores
    comparison = Comparison(gold.words, system.words)
    if comparison.has_head.any():
        scores["dep_uas"] = _prf(comparison.unlabelled())["f"]
    if comparison.has_label.any():
        scores["dep_las"] = _prf(comparison.labelled())["f"]
        scores["dep_las_per_type"] = {name: _prf(n) for name, n in comparison.by_label().items()}
    if gold.segmented.any():
        found = system.sentence_spans(gold.segmented[comparison.beside])
        counts = count_common(gold.sentence_spans(gold.segmented), found)
        scores |= {f"sents_{name}": value for name, value in _prf(counts).items()}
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


class _Side:
    """One side of all examples, end to end and without whitespace tokens."""

    def __init__(self, parts: Sequence[_Part]) -> None:
        array = np.concatenate([array for _, array, _ in parts])
        widths = np.concatenate([widths for _, _, widths in parts])
        document = np.repeat(np.arange(len(parts)), [len(doc) for doc, _, _ in parts])
        is_word, end = widths > 0, np.cumsum(widths)

        # Whitespace can be a head too, and is known by its place in the text.
        index = np.where(is_word, np.cumsum(is_word) - 1, NO_HEAD - 1 - end)
        offset = array[:, _HEAD].astype(np.int64)
        head = index[np.arange(len(index)) + offset]
        head[offset == 0] = np.where(array[offset == 0, _DEP] == 0, NO_HEAD, ROOT_HEAD)

        keys, first, inverse = np.unique(array[:, _DEP], return_index=True, return_inverse=True)
        names = [parts[d][0].vocab.strings[key] for d, key in zip(document[first], keys.tolist())]
        label = np.where(head == ROOT_HEAD, "root", np.array(names, object)[inverse])

        opens_document = np.diff(document, prepend=-1) != 0
        sentence = np.cumsum(opens_document | (array[:, _SENT_START] == 1))
        # spaCy marks the first token of any Doc, so that says nothing about its annotation.
        marked = ((array[:, _SENT_START] != 0) & ~opens_document) | (head != NO_HEAD)
        segmented = np.bincount(document, weights=marked, minlength=len(parts)) > 0

        self.start, self.end = (end - widths)[is_word], end[is_word]
        spans = list(zip(self.start.tolist(), self.end.tolist()))
        self.words = Words(spans, head[is_word], label[is_word].tolist())
        self.sentence, self.segmented = sentence[is_word], segmented[document[is_word]]

    def sentence_spans(self, counted: np.ndarray) -> Iterable[Span]:
        """The spans of the sentences that consist of the `counted` words."""
        sentence = self.sentence[counted]
        starts = self.start[counted][np.diff(sentence, prepend=-1) != 0]
        return zip(starts, self.end[counted][np.diff(sentence, append=-1) != 0])


def _prf(counts: Counts) -> dict[str, float]:
    return {name: value or 0.0 for name, value in zip("prf", counts.shares())}
