"""All that a parser has learned: its arcs, supertags and sentence boundaries."""

from typing import Any

import numpy

from .._checks import check_bool, check_choice, check_float, check_strings
from .._errors import HanstholmError
from .._features.program import compile_templates
from .._features.sources import Supertags
from .._features.stored import feature_keys
from .._features.tokens import Tokens
from .._models import calibration
from .._models.architectures import build_hidden, weights_of
from .._models.token_model import Ranked, Ranking, TokenModel
from .._models.weights import Weights
from .._systems.policy import Policy, count_outputs
from .._systems.registry import SYSTEMS
from .._systems.search import Search
from .inputs import Inputs
from .labels import Labels

SUPERTAG_RANKING = Ranking(top_k=3, min_prob=0.04)
SUPERTAG_TASK = "supertag"
BOUNDARY_TASK = "starts a sentence"


class ParserModel:
    def __init__(
        self, inputs: Inputs, system: str, weights: Weights, supertag_weights: Weights
    ) -> None:
        self.inputs = inputs
        self.system_name = check_choice("system", system, SYSTEMS)
        self.system = SYSTEMS[system]
        self.weights = weights
        self.extractor = compile_templates(inputs.templates["arcs"], inputs.names)
        self.labels = Labels()
        self.root_label = "root"
        self.pseudo_projective = False
        # Trained with a beam: its raw scores add up over a sentence.
        self.is_global = False
        # Weights for `calibration.apply`, for "greedy" and for "beam".
        self.calibration: dict[str, list[float]] = {}
        splitter = weights_of(build_hidden(width=32, learn_rate=0.04, max_rows=10_000))
        self.splitter = TokenModel(splitter, inputs.templates["sentences"], inputs.names)
        self.supertagger = None
        if "supertags" in inputs.templates:
            templates = inputs.templates["supertags"]
            self.supertagger = TokenModel(supertag_weights, templates, inputs.names)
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
        for namespace in self._supertag_namespaces:
            tokens.fill_ranked(
                namespace, ranked.labels[:, 0], ranked.probs[:, 0], self._supertag_keys
            )

    def add_supertags(self, tokens: Tokens, spans: numpy.ndarray, n_threads: int) -> Ranked | None:
        if self.supertagger is None:
            return None
        ranked = self.supertagger.predict(tokens, spans, SUPERTAG_RANKING, n_threads=n_threads)
        self.fill_supertags(tokens, ranked)
        return ranked

    def policy(self, tokens: Tokens) -> Policy:
        return Policy(self.system, self.extractor, self.weights.frozen, tokens)

    def search(self, tokens: Tokens, beam_width: int) -> Search:
        return Search(self.policy(tokens), beam_width, not self.is_global)

    def to_data(self) -> dict[str, Any]:
        return {
            "inputs": self.inputs.to_data(),
            "system": self.system_name,
            "labels": list(self.labels),
            "root_label": self.root_label,
            "pseudo_projective": self.pseudo_projective,
            "is_global": self.is_global,
            "calibration": self.calibration,
            "weights": self.weights.to_data(),
            "splitter": self.splitter.to_data() if self.splitter.tasks else None,
            "supertagger": self.supertagger and self.supertagger.to_data(),
        }

    @classmethod
    def from_data(
        cls, data: dict[str, Any], namespaces: Any, weights: Weights, supertag_weights: Weights
    ) -> "ParserModel":
        inputs = Inputs.from_data(data["inputs"], namespaces)
        model = cls(inputs, data["system"], weights.from_data(data["weights"]), supertag_weights)
        if count_outputs(len(data["labels"])) != weights.n_outputs or not data["labels"]:
            raise HanstholmError("its labels do not match its weights")
        for label in data["labels"]:
            name, mark = check_strings("labels", label)
            model.labels.add((name, mark))
        if len(model.labels) != len(data["labels"]) or not all(model.labels.names):
            raise HanstholmError("a label is empty or repeated")
        (model.root_label,) = check_strings("root_label", [data["root_label"]])
        model.pseudo_projective = check_bool("pseudo_projective", data["pseudo_projective"])
        model.is_global = check_bool("is_global", data["is_global"])
        for search, numbers in data["calibration"].items():
            if len(numbers) != calibration.N_WEIGHTS:
                raise HanstholmError("its calibration has the wrong size")
            model.calibration[search] = [check_float("calibration", n, -1e6, 1e6) for n in numbers]
        if data["splitter"] is not None:
            model.splitter.from_data(data["splitter"], first_task=BOUNDARY_TASK)
        if model.supertagger is not None:
            model.supertagger.from_data(data["supertagger"], first_task=SUPERTAG_TASK)
        return model


def supertag(label: str, word: int, head: int) -> str:
    """A word's label and the side of its head: `nsubj>` has its head to the right."""
    return "ROOT" if head < 0 else f"{label}>" if head > word else f"<{label}"
