"""All that an entity recognizer has learned: its classifier, its lexicons and its calibration."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy
from spacy.attrs import ENT_IOB, ENT_TYPE
from spacy.strings import get_string_id

from .._checks import check_float, check_strings
from .._errors import HanstholmError
from .._labeller.classifier import LARGE_CORPUS, Ranked, Ranking, TokenClassifier
from .._labeller.known_labels import KnownLabels
from .._models import branching
from .._models.weights import Weights
from .._namespaces.batch import Batch
from .._namespaces.inputs import Inputs
from .._namespaces.lexicon import Lexicons
from . import unambiguous_forms
from .agreement import agree
from .decoding import decode

TASK = "entities"
OUTSIDE = "O"
# Begin, inside, last and unit, in the order that `decoding` expects.
PLACES = "BILU"
COLUMNS = [ENT_IOB, ENT_TYPE]
N_CALIBRATION_WEIGHTS = 3

# The labels of a word among which the best legal sequence is sought.
_CANDIDATES = Ranking(top_k=6, min_prob=0.005)
_IS_BEST = numpy.arange(_CANDIDATES.top_k) == 0
_SURELY_OUTSIDE = numpy.where(_IS_BEST, 0, -1), _IS_BEST
# Loaded weights are often taught from a few dozen sentences, which must not change the rest.
_CAUTION = 100_000.0


class Entities(NamedTuple):
    """`columns` has each token's COLUMNS. Where it was asked for, `found` has each new entity's
    first token, end token and log probability, and `ranked` each word's likeliest labels."""

    batch: Batch
    columns: numpy.ndarray
    found: list[tuple[int, int, float]] | None = None
    ranked: Ranked | None = None


class EntityLabeller:
    def __init__(self, inputs: Inputs, weights: Weights) -> None:
        self.inputs = inputs
        self._column = inputs.reader.columns.append(COLUMNS)
        self.classifier = TokenClassifier(weights, inputs.templates[TASK], inputs.names)
        self.classifier.add_labels(TASK, [OUTSIDE])
        self.lexicons = Lexicons(inputs.reader.sources, 2 if weights.n_words >= LARGE_CORPUS else 1)
        # The network's types, and the name that each is given in a Doc. Weights that have learned
        # another scheme may have one name for several types, and an empty one for some.
        self.types: list[str] = []
        self.names: list[str] = []
        self._loaded_labels = 0
        weights.caution = _CAUTION
        self.calibration: list[float] | None = None
        # For each type, the two factors of `agree`. Training leaves them at 0.
        self.pulls = numpy.zeros((0, 2), numpy.float32)
        self._type_ids = numpy.zeros(0, numpy.uint64)
        self._plain_forms = numpy.zeros(0, numpy.uint64)

    @property
    def is_loaded(self) -> bool:
        return bool(self._loaded_labels)

    def add_type(self, name: str) -> int:
        """The label of a word that begins an entity of this type. A new type is added."""
        if name not in self.names:
            if name not in self.types:
                self.classifier.add_labels(TASK, [f"{place}-{name}" for place in PLACES])
                self.types.append(name)
                self.pulls = numpy.pad(self.pulls, ((0, 1), (0, 0)))
                self.pass_over(self._plain_forms[:0])
            number = self.types.index(name)
            self.rename([*self.names[:number], name, *self.names[number + 1 :]])
        return 1 + len(PLACES) * self.names.index(name)

    def rename(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self._type_ids = numpy.array(list(map(get_string_id, names)), numpy.uint64)

    def meanings(self) -> numpy.ndarray:
        """For each label, the first one that comes to the same in a Doc."""
        same = [
            1 + len(PLACES) * self.names.index(name) + place if name else 0
            for name in self.names
            for place in range(len(PLACES))
        ]
        return numpy.array([0, *same], numpy.int32)

    def adapt(self, adaptation: float) -> None:
        """Set how readily loaded weights learn, from 0 to 1."""
        if self.is_loaded:
            self.classifier.weights.resume_with(_CAUTION ** (1 - adaptation))

    def resize(self) -> None:
        """Make room for the types added since the last call."""
        weights, (n_labels,) = self.classifier.weights, self.classifier.sizes
        if self._loaded_labels and n_labels > weights.n_outputs:
            is_first = weights.n_outputs == self._loaded_labels
            like = self.classifier.tasks[TASK][OUTSIDE]
            weights.branch(n_labels, like, branching.UNITS if is_first else 0)
        self.classifier.resize(jackknife=False)

    def pass_over(self, forms: numpy.ndarray) -> None:
        """These forms begin no entity, so the network is asked about them only inside one."""
        self._plain_forms, labels = forms, self.classifier.labels(TASK)
        is_closed = [label[0] not in "BI" for label in labels]
        outside = numpy.zeros((len(forms), 1), numpy.int32)
        self.classifier.known = KnownLabels(forms, outside, [len(labels)], is_closed)

    def find(
        self, batch: Batch, spans: numpy.ndarray, with_probs: bool, n_threads: int = 1
    ) -> Entities:
        """No entity leaves its span of words."""
        self.lexicons.fill(batch)
        tokens = batch.tokens
        skipped = numpy.zeros(tokens.n_words, bool) if with_probs else None
        ranked = self.classifier.predict(tokens, spans, _CANDIDATES, None, n_threads, skipped)
        if skipped is not None:
            # Asking for probabilities must not change the entities.
            asked = [part[skipped] for part in ranked]
            ranked.labels[skipped], ranked.probs[skipped] = _SURELY_OUTSIDE
        found: list[tuple[int, int, float]] | None = [] if with_probs else None
        columns = decode(tokens, spans, *ranked, self._column, self._type_ids, found)
        if agree(tokens, columns, *ranked, self._type_ids, self.pulls):
            found = [] if with_probs else None
            columns = decode(tokens, spans, *ranked, self._column, self._type_ids, found)
        if skipped is None:
            return Entities(batch, columns)
        ranked.labels[skipped], ranked.probs[skipped] = asked
        return Entities(batch, columns, found, ranked)

    def to_data(self) -> dict[str, Any]:
        outside = numpy.zeros(len(self._plain_forms))
        return {
            "inputs": self.inputs.to_data(),
            "types": self.types,
            "classifier": self.classifier.to_data(),
            "lexicons": self.lexicons.to_data(),
            "unambiguous": unambiguous_forms.to_data(self._plain_forms, outside),
            "calibration": self.calibration,
            **({"names": self.names} if self.names != self.types else {}),
            **({"pulls": self.pulls.ravel().tolist()} if self.pulls.any() else {}),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any], namespaces: Any, weights: Weights) -> "EntityLabeller":
        labeller = cls(Inputs.from_data(data["inputs"], namespaces), weights)
        types = check_strings("types", data["types"])
        labeller.classifier.from_data(data["classifier"], TASK)
        labels = [OUTSIDE, *(f"{place}-{name}" for name in types for place in PLACES)]
        tasks = labeller.classifier.tasks
        if list(map(list, tasks.values())) != [labels] or not all(types):
            raise HanstholmError("its labels do not match its types of entity")
        for name in types:
            labeller.add_type(name)
        if len(names := check_strings("names", data.get("names", types))) != len(types):
            raise HanstholmError("its names do not match its types of entity")
        labeller.rename(names)
        labeller._loaded_labels = len(labels)
        labeller.lexicons.from_data(data["lexicons"])
        labeller.pass_over(unambiguous_forms.from_data(data["unambiguous"], 1)[0])
        if (numbers := data["calibration"]) is not None:
            if len(numbers) != N_CALIBRATION_WEIGHTS:
                raise HanstholmError("its calibration has the wrong size")
            labeller.calibration = [check_float("calibration", n, -1e6, 1e6) for n in numbers]
        if (numbers := data.get("pulls")) is not None:
            if len(numbers) != labeller.pulls.size:
                raise HanstholmError("its pulls do not match its types of entity")
            labeller.pulls.flat[:] = [check_float("pulls", n, 0, 1e6) for n in numbers]
        return labeller
