"""Copies of sentences with their subject after the verb, as in `A-t-il fini`.

Where a treebank writes such a pronoun as a word that begins with a hyphen, it has few of them, and
with few verbs. Its other sentences have the same pronouns before every kind of verb.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from random import Random

from spacy.tokens import Doc

from .._rows.sentence import Sentence
from .editable_sentence import from_editable, is_leaf, to_editable

_VERBS = "VERB", "AUX"
_SHARE = 0.12
_MOST_COPIES = 60  # Of one pronoun, in one case.


def with_inversions(items: Iterable[list[Sentence] | Doc]) -> Iterator[list[Sentence] | Doc]:
    """The paragraphs, and among them the copies. They follow what the treebank has shown so far."""
    inversions, rng = _Inversions(), Random(0)
    for item in items:
        yield item
        for sentence in () if isinstance(item, Doc) else item:
            inversions.note(sentence)
            if inversions.forms and rng.random() < _SHARE and (copy := inversions.copy(sentence)):
                yield [copy]


class _Inversions:
    def __init__(self) -> None:
        # By the pronoun, its form after each last letter of a verb.
        self.forms: dict[str, dict[str, str]] = {}
        self._n_copies: dict[str, int] = {}

    def note(self, s: Sentence) -> None:
        for i, form in enumerate(s.forms[1:]):
            is_after_verb = form[:1] == "-" and s.upos[i] in _VERBS and not s.spaces[i]
            if is_after_verb and s.upos[i + 1] == "PRON" and "subj" in s.labels[i + 1]:
                self.forms.setdefault(form.rpartition("-")[2], {})[s.forms[i][-1]] = form

    def copy(self, sentence: Sentence) -> Sentence | None:
        if sentence.namespaces or sentence.required_arcs or sentence.required_spans:
            return None
        words = to_editable(sentence)
        for i, (pronoun, verb) in enumerate(pairwise(words)):
            known = self.forms.get(pronoun.form.lower())
            if not known or verb.upos not in _VERBS or "subj" not in pronoun.label:
                continue
            is_apart = all(max(a - i - 1, i - b) > 0 for a, b, _ in sentence.multiword_tokens)
            key = pronoun.form if i else "first " + pronoun.form
            if is_apart and is_leaf(pronoun, words) and self._n_copies.get(key, 0) < _MOST_COPIES:
                self._n_copies[key] = self._n_copies.get(key, 0) + 1
                verb.form = verb.form if i else verb.form.capitalize()
                pronoun.form = known.get(verb.form[-1].lower()) or next(iter(known.values()))
                pronoun.space, verb.space = verb.space, False
                words[i : i + 2] = verb, pronoun
                copy = from_editable(words, sentence)
                return replace(copy, multiword_tokens=sentence.multiword_tokens)
        return None
