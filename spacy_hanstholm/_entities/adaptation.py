"""How loaded weights take to new data: how readily they learn, and which type becomes which."""

import math
import warnings
from collections import Counter
from collections.abc import Sequence

import numpy
from spacy.training import Example

from .._errors import HanstholmWarning
from .._namespaces.encoder_vectors import EncoderVectors
from .entity_labeller import PLACES, EntityLabeller
from .gold_entities import GoldEntities

# All of these count words in entities.
_LEAST_TO_RENAME = 5
_LEAST_TO_JUDGE = 30
# Up to the first number of them, a few examples must not undo the rest. From the second on, the
# data can speak for itself.
_FEW, _MANY = 150, 15_000
_WINDOW = 300
# Data in the weights' own scheme contradicts a quarter of what they find.
_MOST_CONTRADICTED = 0.5


def fit_to_data(
    labeller: EntityLabeller, examples: Sequence[Example], encoded: EncoderVectors | None, scale: float
) -> float:
    """Give the types the names that the examples have for them, and return an `adaptation`. The
    whole corpus is `scale` times as large as the examples."""
    pairs = _confusions(labeller, examples, encoded)
    found, taught = Counter[str](), Counter[str]()
    for (old, new), n in pairs.items():
        found[old] += n
        taught[new] += n
    del found[""], taught[""]
    n_contradicted = sum(n for (old, new), n in pairs.items() if old and old != new)
    renamed: set[str] = set()
    for (old, new), n in pairs.most_common():
        is_its_match = n >= _LEAST_TO_RENAME and 2 * n > found[old] and 4 * n > taught[new]
        if is_its_match and new and new not in renamed and old and old not in taught:
            labeller.rename_type(old, new)
        if old == new or old not in labeller.types or (is_its_match and old not in taught):
            renamed.add(new)
    if n_contradicted > max(_MOST_CONTRADICTED * found.total(), _LEAST_TO_JUDGE):
        labeller.silence([name for name in labeller.types if name not in taught])
        return OTHER_SCHEME
    size = math.log(max(taught.total() * scale, _FEW) / _FEW) / math.log(_MANY / _FEW)
    return round(min(size, 1), 2)


OTHER_SCHEME = 0.8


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
    pairs = Counter(zip(found[taught >= 0].tolist(), _kinds(taught[taught >= 0]).tolist()))
    by_id = dict(zip(labeller.type_ids.tolist(), labeller.types))
    confusions = Counter[tuple[str, str]]()
    for (old, new), n in pairs.items():
        confusions[by_id.get(old, ""), names[new]] += n
    return confusions


def _kinds(labels: numpy.ndarray) -> numpy.ndarray:
    """0 for outside, and then each type's number."""
    return (labels + len(PLACES) - 1) // len(PLACES)


class Progress:
    """Warns once if cautious weights go on contradicting most of what they are taught."""

    def __init__(self) -> None:
        self._n_words = self._n_wrong = 0
        self._has_warned = False

    def check(self, component: str, found: numpy.ndarray, taught: numpy.ndarray) -> None:
        """Each word's label before it was learned, and its gold label or -1."""
        counts = (taught > 0) | ((taught == 0) & (found > 0))
        self._n_words += int(counts.sum())
        self._n_wrong += int((_kinds(found[counts]) != _kinds(taught[counts])).sum())
        if self._n_words < _WINDOW or self._has_warned:
            return
        share, self._n_words, self._n_wrong = self._n_wrong / self._n_words, 0, 0
        if share > _MOST_CONTRADICTED:
            self._has_warned = True
            warnings.warn(
                f"'{component}' disagrees with {share:.0%} of the words in entities that it is "
                "being taught, and by default it learns too cautiously to change that. Raise its "
                f"`adaptation`, as with `nlp.get_pipe('{component}').configure(adaptation=1.0)`, "
                "or set that to 0 to keep the caution. If your examples only add a label, mark the "
                "old kinds of entity in them too.",
                HanstholmWarning,
                stacklevel=1,
            )
