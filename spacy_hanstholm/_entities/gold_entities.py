"""The gold entities of a batch of Examples, as a label for each predicted word."""

from collections.abc import Callable, Sequence

import numpy
from spacy.attrs import ORTH
from spacy.strings import get_string_id
from spacy.training import Example

from .._namespaces.gold import GoldBatch
from .entity_labeller import COLUMNS

# The values of ENT_IOB.
_MISSING, _INSIDE, _OUTSIDE, _BEGIN = range(4)
_IOB = {"B": _BEGIN, "U": _BEGIN, "I": _INSIDE, "L": _INSIDE, "O": _OUTSIDE}
# What `PLACES` adds to a type's first label, by whether a word begins and whether it ends.
_PLACES = numpy.array([[1, 2], [0, 3]])


class GoldEntities(GoldBatch):
    """`columns` has the gold ENT_IOB and ENT_TYPE of each predicted token."""

    def __init__(self, examples: Sequence[Example]) -> None:
        super().__init__(examples, [])
        self.columns = numpy.concatenate(list(map(_aligned_columns, examples)))

    def labels(self, first_label: Callable[[str], int]) -> numpy.ndarray:
        """Each word's label, or -1 if it teaches nothing: it has no annotation, is blocked, or is
        in an entity that crosses a sentence boundary. `first_label` numbers a type."""
        iob, types = self.columns[self.words].T
        is_in = (iob != _OUTSIDE) & (iob != _MISSING) & (types != 0)
        entities = numpy.where(is_in, numpy.cumsum(self.columns[:, 0] != _INSIDE)[self.words], -1)
        differs = numpy.diff(entities, prepend=-2, append=-2) != 0
        begins, ends = differs[:-1], differs[1:]
        ids, which = numpy.unique(types[is_in], return_inverse=True)
        firsts = numpy.array([first_label(self._name(key)) for key in ids.tolist()], dtype=int)
        labels = numpy.where(iob == _OUTSIDE, 0, -1).astype(numpy.int32)
        labels[is_in] = firsts[which] + _PLACES[begins[is_in] * 1, ends[is_in] * 1]
        starts = self.sentences[:, 0]
        labels[is_in & numpy.isin(entities, entities[starts[~begins[starts]]])] = -1
        return labels

    def _name(self, key: int) -> str:
        stores = (example.reference.vocab.strings for example in self.examples)
        return next(strings[key] for strings in stores if key in strings)  # type: ignore[operator]


def _aligned_columns(example: Example) -> numpy.ndarray:
    predicted, reference = example.predicted, example.reference
    if numpy.array_equal(predicted.to_array(ORTH), reference.to_array(ORTH)):
        return reference.to_array(COLUMNS)
    # spaCy gives None or "-" where the tokens do not allow an answer.
    tags = [tag or "-" for tag in example.get_aligned_ner()]
    rows = [(_IOB.get(tag[0], _MISSING), get_string_id(tag[2:])) for tag in tags]
    return numpy.array(rows, numpy.uint64).reshape(-1, 2)
