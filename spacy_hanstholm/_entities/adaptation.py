"""How loaded weights take to new data: which type becomes which, and how readily they learn."""

import math
import warnings
from collections import Counter
from collections.abc import Sequence

import numpy
from spacy.strings import get_string_id
from spacy.training import Example

from .._errors import HanstholmWarning
from .._namespaces.encoder_vectors import EncoderVectors
from .entity_labeller import PLACES, EntityLabeller
from .gold_entities import GoldEntities

# These count words in entities. With fewer than the first, a type says nothing of the scheme.
_LEAST_WORDS = 5
# Up to the first, a few examples must not undo the rest. The second can speak for themselves.
_FEW, _MANY = 150, 15_000
_WINDOW = 200
# Data in another scheme lacks this many of the types that the weights find in it, or this share
# of their words. Weights that are learning well enough get less than that share wrong.
_LEAST_LACKING, _MOST_WRONG = 3, 0.5
_IN_ANOTHER_SCHEME = 0.7


def fit_to_data(
    labeller: EntityLabeller,
    examples: Sequence[Example],
    encoded: EncoderVectors | None,
    scale: float,
) -> float:
    """Return an `adaptation` for a corpus that is `scale` times as large as the examples. If they
    are in another scheme, first give each type the name that they mostly have for it, or none."""
    pairs = _confusions(labeller, examples, encoded)
    found, taught = Counter[str](), Counter[str]()
    for (old, new), n in pairs.items():
        found[old] += n
        taught[new] += n
    del found[""], taught[""]
    size = math.log(max(taught.total() * scale, _FEW) / _FEW) / math.log(_MANY / _FEW)
    lacking = [n for name, n in found.items() if name not in taught and n >= _LEAST_WORDS]
    if not taught or (
        len(lacking) < _LEAST_LACKING and sum(lacking) <= _MOST_WRONG * found.total()
    ):
        return round(min(size, 1), 2)
    renamed = {old: new for (old, new), n in pairs.items() if 2 * n > found[old] > 1}
    labeller.rename([name if name in taught else renamed.get(name, "") for name in labeller.names])
    return round(min(max(size, _IN_ANOTHER_SCHEME), 1), 2)


def _confusions(
    labeller: EntityLabeller, examples: Sequence[Example], encoded: EncoderVectors | None
) -> Counter[tuple[str, str]]:
    """How many words have each (found, taught) pair of types. Outside is the empty name."""
    gold, names = GoldEntities(examples), [""]

    def first_label(name: str) -> int:
        names.append(name)
        return 1 + len(PLACES) * (len(names) - 2)

    taught = gold.labels(first_label)
    batch = labeller.inputs.fill([example.predicted for example in examples], encoded)
    found = labeller.find(batch, gold.sentences, with_probs=False).columns[batch.words, 1]
    by_id = {get_string_id(name): name for name in labeller.names}
    pairs = zip(found[taught >= 0].tolist(), _kinds(taught[taught >= 0]).tolist())
    return Counter((by_id.get(old, ""), names[new]) for old, new in pairs)


def _kinds(labels: numpy.ndarray) -> numpy.ndarray:
    """0 for outside, and then each type's number."""
    return (labels + len(PLACES) - 1) // len(PLACES)


class CautionWarning:
    """Warns once if cautious weights go on contradicting most of what they are taught."""

    def __init__(self, component: str) -> None:
        self._component = component
        self._n_words = self._n_wrong = 0
        self._was_wrong = self._has_warned = False

    def check(self, found: numpy.ndarray, taught: numpy.ndarray) -> None:
        """Each word's label just before it was learned, and its gold label or -1."""
        counts = (taught > 0) | ((taught == 0) & (found > 0))
        self._n_words += int(counts.sum())
        self._n_wrong += int((_kinds(found[counts]) != _kinds(taught[counts])).sum())
        if self._n_words < _WINDOW or self._has_warned:
            return
        share, self._n_words, self._n_wrong = self._n_wrong / self._n_words, 0, 0
        # The first sight of a new label proves nothing.
        self._has_warned = self._was_wrong and share > _MOST_WRONG
        self._was_wrong = share > _MOST_WRONG
        if self._has_warned:
            warnings.warn(
                f"'{self._component}' still disagrees with {share:.0%} of the words in entities "
                "that it is being taught, and by default it learns too cautiously to change that. "
                f"Raise its `adaptation`, as with `nlp.get_pipe('{self._component}')"
                ".configure(adaptation=1.0)`, or set that to 0 to keep the caution. If your "
                "examples only add a label, mark the old kinds of entity in them too.",
                HanstholmWarning,
                stacklevel=1,
            )
