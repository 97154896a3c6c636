"""Learns what `'s` and `'d` stand for, from text with the Penn Treebank's tags."""

from collections import Counter, defaultdict
from random import Random

import numpy

from spacy_hanstholm._lemmatizer.chooser import straighten
from spacy_hanstholm._lemmatizer.context import AFTER, BEFORE, ContextModel, Neighbour, features
from spacy_hanstholm._rows.sentence import Sentence

_PASSES, _RATE, _DECAY = 8, 0.2, 0.002
# Weights are kept as whole numbers of this size, and the smallest not at all.
_UNIT, _LEAST_UNITS = 0.05, 7
# The teacher takes `'s` before any participle for a passive, with the lemma `be`. These forms say
# which verb they are, and so show which participles and objects go with which.
_PLAIN_FORMS = {"is": "be", "'re": "be", "'m": "be", "has": "have", "'ve": "have"}
# Taggers mix these two up.
_PARTICIPLES = "VBN", "VBD"
_FULL_FORM = "full form"
_BY_TAG = {
    ("'s", "POS"): "'s",
    ("'s", "PRP"): "us",
    ("'s", "VBZ"): "be",
    ("'d", "MD"): "would",
    ("'d", "VBD"): "have",
}


class ContextExamples:
    """For each form and XPOS, the features and the lemma of each occurrence."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, str], list[tuple[list[str], str]]] = defaultdict(list)

    def add(self, sentence: Sentence) -> None:
        forms = [straighten(form).lower() for form in sentence.forms]
        for i, (form, tag) in enumerate(zip(forms, sentence.xpos)):
            if form in _PLAIN_FORMS or (form, tag) in _BY_TAG:
                words = list(map(Neighbour, forms, sentence.upos, sentence.xpos))
                self._add(words[max(i - BEFORE, 0) : i], words[i], words[i + 1 : i + 1 + AFTER])

    def _add(self, before: list[Neighbour], word: Neighbour, after: list[Neighbour]) -> None:
        form, _, tag = word
        tagged = features(before, after)
        untagged = features(*([Neighbour(w.lower, "", "") for w in ws] for ws in (before, after)))
        has_participle = any(f"+1 tag {xpos}" in tagged for xpos in _PARTICIPLES)
        if form in _PLAIN_FORMS:
            if has_participle:
                # This feature takes up how much commoner the passive is after a full form.
                added = [] if form.startswith("'") else [_FULL_FORM]
                self._found["'s", "VBZ"].append((tagged + added, _PLAIN_FORMS[form]))
                if form.startswith("'") or before[-1:] and before[-1].upos == "PRON":
                    self._found["'s", ""].append((untagged, _PLAIN_FORMS[form]))
        elif form == "'d":
            self._found[form, "MD"].append((tagged, _BY_TAG[form, tag]))
            self._found[form, ""].append((untagged, _BY_TAG[form, tag]))
        elif tag != "VBZ":
            self._found[form, ""].append((untagged, _BY_TAG[form, tag]))
        elif not has_participle:
            self._found[form, "VBZ"].append((tagged, "be"))
            self._found[form, ""].append((untagged, "be"))

    def models(self) -> dict[tuple[str, str], ContextModel]:
        models = {key: _fit(examples) for key, examples in sorted(self._found.items())}
        for key in ("'s", "VBZ"), ("'d", "MD"):
            models[key] = models[key]._replace(cues=_PARTICIPLES)
        return models


def _fit(examples: list[tuple[list[str], str]]) -> ContextModel:
    """Logistic regression, by stochastic gradient descent."""
    lemmas = [lemma for lemma, _ in Counter(lemma for _, lemma in examples).most_common()]
    names = sorted({name for found, _ in examples for name in found})
    numbers = {name: number for number, name in enumerate(names)}
    rows = [(numpy.array([numbers[n] for n in found]), lemmas.index(x)) for found, x in examples]
    weights, rng = numpy.zeros((len(names), len(lemmas))), Random(0)
    for done in range(_PASSES):
        rng.shuffle(rows)
        for active, right in rows:
            current = weights[active]
            error = numpy.exp(current.sum(axis=0))
            error /= error.sum()
            error[right] -= 1
            weights[active] = current - _RATE / (1 + done / 2) * (error + _DECAY * current)
    rounded = numpy.rint(weights / _UNIT).astype(int).tolist()
    kept = {name: row for name, row in zip(names, rounded) if max(map(abs, row)) >= _LEAST_UNITS}
    kept.pop(_FULL_FORM, None)
    return ContextModel(lemmas, kept)
