"""Makes one morphological feature fit the tree, as a German noun's case must fit its role.

A tagger reads a few neighbours, so it cannot know that `die Frau` is the object. Each word with the
feature gets a *context*, and may get an *anchor*, a word above it whose value bears on its own:

    its head has the feature   the context is its label, and the anchor is the head
    it does not                the context is its label and the head's form, such as a preposition
                               or a conjunction; the anchor is the head's head, if that has it

Where such a context is rare, the label alone serves. Counts say how likely each value is in each
context, given the anchor's. The best values under those and the tagger's probabilities are chosen.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy
from spacy.strings import get_string_id
from spacy.tokens import Doc, Token

from ..._checks import check_strings
from ..._errors import HanstholmError
from ..._extensions.stored import feature_key, feature_keys
from ..._namespaces.inputs import Inputs
from ..parsing import ParsedBatch
from .search import AgreementSearch, Kind

NAMESPACES = "m", "lower"
_MOST_VALUES = 64
_LEAST_COUNT = 30
_SMOOTHING = 2
# The tagger has already favoured common values, so part of that is taken out of the counts.
_PRIOR_WEIGHT = 0.5

Context = tuple[int, str, str]
"""A `Kind`, a label, and the head's form or nothing."""


class Agreement:
    """`values` are such as `Case=Nom`. `scores` is [context, anchor's value, word's value]."""

    def __init__(self, values: list[str], contexts: list[Context], scores: numpy.ndarray) -> None:
        self.values, self._contexts, self._scores = values, contexts, scores
        keys = [(kind, get_string_id(label), feature_key(form)) for kind, label, form in contexts]
        self._search = AgreementSearch(feature_keys(values).tolist(), keys, scores)

    @classmethod
    def learn(cls, feature: str, references: Iterable[Doc]) -> "Agreement":
        seen = [found for doc in references for found in _observe(feature, doc)]
        values = sorted({value for _, _, value in seen})
        if not 2 <= len(values) <= _MOST_VALUES:
            raise HanstholmError(
                f"`agreement` is {feature!r}, but the training data has {len(values)} values of "
                f"that feature in its trees. It needs from 2 to {_MOST_VALUES}. Features have "
                "names such as Case."
            )
        n, numbers = len(values), {value: number for number, value in enumerate(values)}
        counts: dict[Context, numpy.ndarray] = defaultdict(lambda: numpy.zeros((n, n)))
        for context, above, value in seen:
            if above is None:
                counts[context][:, numbers[value]] += 1 / n
            else:
                counts[context][numbers[above], numbers[value]] += 1
        prior = sum(c.sum(0) for (kind, *_), c in counts.items() if kind == Kind.LABEL)
        prior = prior / numpy.sum(prior)
        kept = sorted(context for context, c in counts.items() if c.sum() >= _LEAST_COUNT)
        table = numpy.array([counts[context] for context in kept]).reshape(-1, n, n)
        table += _SMOOTHING * prior
        scores = numpy.log(table / table.sum(2, keepdims=True)) - _PRIOR_WEIGHT * numpy.log(prior)
        return cls([f"{feature}={value}" for value in values], kept, scores.astype(numpy.float32))

    def correct(self, parsed: ParsedBatch) -> None:
        """A token that does not hold the tagger's value is left alone: its tags were borrowed."""
        parser, batch = parsed.parser, parsed.sentences.batch
        morphology, forms = map(parser.inputs.names.index, NAMESPACES)
        trees = parsed.sentences.spans, parsed.trees, parser.labels.ids
        for number, i, old, new in self._search.changes(batch.tokens, morphology, forms, *trees):
            token: Any = batch.docs[number][i]
            parts = token.vocab.strings[token.morph.key].split("|")
            if self.values[old] in parts:
                parts[parts.index(self.values[old])] = self.values[new]
                token.set_morph("|".join(parts))

    def to_data(self) -> dict[str, Any]:
        scores = self._scores.astype("<f4").tobytes()
        return {"values": self.values, "contexts": self._contexts, "scores": scores}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Agreement":
        values = check_strings("values", data["values"])
        contexts = [(int(kind), str(label), str(form)) for kind, label, form in data["contexts"]]
        scores = numpy.frombuffer(data["scores"], "<f4").astype(numpy.float32)
        return cls(values, contexts, scores.reshape(len(contexts), len(values), len(values)))


def check_inputs(inputs: Inputs) -> None:
    if missing := set(NAMESPACES) - set(inputs.names):
        raise HanstholmError(f"`agreement` needs templates that read the namespace {min(missing)}.")


def _observe(feature: str, doc: Doc) -> Iterator[tuple[Context, str | None, str]]:
    """Each context that a word has, with its anchor's value and its own."""

    def value_above(token: Token) -> str | None:
        return None if token.head == token else values[token.head.i]

    values = [",".join(token.morph.get(feature, None)) or None for token in doc]
    for token, value in zip(doc, values):
        if value is None or not token.has_dep():
            continue
        label, head = token.dep_, token.head
        yield (int(Kind.LABEL), label, ""), None, value
        if above := value_above(token):
            yield (int(Kind.UNDER_HEAD), label, ""), above, value
        elif head != token:
            kind = Kind.THROUGH_FORM if value_above(head) else Kind.UNDER_FORM
            yield (int(kind), label, head.lower_), value_above(head), value
