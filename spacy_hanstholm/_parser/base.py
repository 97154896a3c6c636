"""All that a parser has learned: its arcs, supertags and sentence boundaries."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy

from .._checks import check_bool, check_float, check_strings
from .._errors import HanstholmError
from .._extensions.stored import feature_keys
from .._features.program import compile_templates
from .._features.tokens import Tokens
from .._labeller.classifier import Ranked, Ranking, TokenClassifier
from .._models.saved import MAX_OUTPUTS
from .._models.weights import Weights
from .._namespaces.inputs import Inputs
from .._namespaces.sources import Supertags
from .._search.graph import GraphSearch
from .._search.search import Search
from .._segmenter.splitter import Splitter
from . import calibration
from .labels import ArcLabels

SUPERTAG_RANKING = Ranking(top_k=3, min_prob=0.06)
SUPERTAG_TASK = "supertag"

Decoder = Search | GraphSearch


class GoldTrees(NamedTuple):
    """A batch to learn from: `spans` and `gold` as `Search.learn` takes them, and each span's
    fold. `passes` is how far training has come, and infinite for a model that was loaded."""

    tokens: Tokens
    spans: numpy.ndarray
    gold: numpy.ndarray
    folds: numpy.ndarray
    passes: float
    seed: int


class BaseParser:
    """What every kind of parser has. A subclass says how `weights` make a tree."""

    projective: bool
    takes_constraints: bool

    def __init__(
        self, inputs: Inputs, system: str, weights: Weights, supertag_weights: Weights
    ) -> None:
        self.inputs = inputs
        self.system_name = system
        self.weights = weights
        self.extractor = compile_templates(inputs.templates["arcs"], inputs.names)
        self.labels = ArcLabels()
        self.root_label = "root"
        self.pseudo_projective = False
        # Weights for `calibration.apply`, for "greedy" and for "beam".
        self.calibration: dict[str, list[float]] = {}
        self.splitter = Splitter(inputs)
        self.supertagger = None
        if "supertags" in inputs.templates:
            templates = inputs.templates["supertags"]
            self.supertagger = TokenClassifier(supertag_weights, templates, inputs.names)
        self._supertag_keys = feature_keys([])
        self._supertag_namespaces = [
            number
            for number, sources in enumerate(inputs.reader.sources)
            if any(isinstance(source, Supertags) for source in sources)
        ]

    def fill_supertags(self, tokens: Tokens, ranked: Ranked) -> None:
        assert self.supertagger is not None
        if len(self._supertag_keys) != len(self.supertagger.tasks[SUPERTAG_TASK]):
            self._supertag_keys = feature_keys(self.supertagger.labels(SUPERTAG_TASK))
        labels, probs = ranked.labels[:, 0], ranked.probs[:, 0]
        # Supertags are less sure than tags, and their runners-up are cut off sooner.
        slight = 3 * self.inputs.reader.slight_doubt
        for namespace in self._supertag_namespaces:
            tokens.fill_ranked(namespace, labels, probs, self._supertag_keys, slight)

    def add_supertags(self, tokens: Tokens, spans: numpy.ndarray, n_threads: int) -> Ranked | None:
        if self.supertagger is None:
            return None
        ranked = self.supertagger.predict(tokens, spans, SUPERTAG_RANKING, n_threads=n_threads)
        self.fill_supertags(tokens, ranked)
        return ranked

    def networks(self) -> list[Weights]:
        """Those that are learning from the namespaces."""
        classifiers = [c.weights for c in (self.supertagger, self.splitter) if c and c.tasks]
        return [self.weights, *classifiers]

    def count_outputs(self) -> int:
        raise NotImplementedError

    def resize(self) -> None:
        """Make room for the labels added since the last call."""
        self.weights.resize(self.count_outputs())
        if self.supertagger is not None:
            self.supertagger.resize(jackknife=True)

    def search(self, tokens: Tokens, beam_width: int) -> Decoder:
        """What one thread parses a batch with."""
        raise NotImplementedError

    def training_jobs(self, trees: GoldTrees, beam_width: int) -> list[Callable[[], Any]]:
        """Jobs that learn from a batch and share no weights. The first returns the loss."""
        raise NotImplementedError

    def to_data(self) -> dict[str, Any]:
        return {
            "inputs": self.inputs.to_data(),
            "system": self.system_name,
            "labels": list(self.labels),
            "root_label": self.root_label,
            "pseudo_projective": self.pseudo_projective,
            "calibration": self.calibration,
            "weights": self.weights.to_data(),
            "splitter": self.splitter.to_data() if self.splitter.tasks else None,
            "supertagger": self.supertagger and self.supertagger.to_data(),
        }

    def from_data(self, data: dict[str, Any]) -> None:
        if not 0 < len(data["labels"]) <= MAX_OUTPUTS:
            raise HanstholmError("it has no labels, or too many")
        for label in data["labels"]:
            name, mark = check_strings("labels", label)
            self.labels.add((name, mark))
        if len(self.labels) != len(data["labels"]) or not all(self.labels.names):
            raise HanstholmError("a label is empty or repeated")
        if self.weights.from_data(data["weights"]).n_outputs != self.count_outputs():
            raise HanstholmError("its labels do not match its weights")
        (self.root_label,) = check_strings("root_label", [data["root_label"]])
        self.pseudo_projective = check_bool("pseudo_projective", data["pseudo_projective"])
        for search, numbers in data["calibration"].items():
            if len(numbers) != calibration.N_WEIGHTS:
                raise HanstholmError("its calibration has the wrong size")
            self.calibration[search] = [check_float("calibration", n, -1e6, 1e6) for n in numbers]
        if data["splitter"] is not None:
            self.splitter.from_data(data["splitter"])
        if self.supertagger is not None:
            self.supertagger.from_data(data["supertagger"], first_task=SUPERTAG_TASK)


def supertag(label: str, word: int, head: int) -> str:
    """A word's label and the side of its head: `nsubj>` has its head to the right."""
    return "ROOT" if head < 0 else f"{label}>" if head > word else f"<{label}"
