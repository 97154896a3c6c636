"""A parser that scores every arc, and then labels the best tree."""

from collections.abc import Callable
from functools import partial
from typing import Any

from .._errors import HanstholmError
from .._features.program import compile_templates
from .._features.tokens import Tokens
from .._models.architectures import build_hidden, weights_of
from .._models.weights import Weights
from .._namespaces.inputs import Inputs
from .._search.arcs import ArcEvaluator
from .._search.graph import GraphSearch
from .base import BaseParser, GoldTrees

MST = "mst"


class GraphParser(BaseParser):
    projective = False
    takes_constraints = True

    def __init__(
        self, inputs: Inputs, system: str, weights: Weights, supertag_weights: Weights
    ) -> None:
        super().__init__(inputs, system, weights, supertag_weights)
        self.label_extractor = compile_templates(inputs.templates["labels"], inputs.names)
        self.labeller = weights_of(build_hidden(width=64, learn_rate=0.18))
        self.labeller.reset(weights.n_words)

    def count_outputs(self) -> int:
        return 1

    def networks(self) -> list[Weights]:
        return [*super().networks(), self.labeller]

    def resize(self) -> None:
        super().resize()
        self.labeller.resize(len(self.labels))

    def evaluator(self, tokens: Tokens) -> ArcEvaluator:
        return ArcEvaluator(self.extractor, self.weights.frozen, tokens)

    def search(self, tokens: Tokens, beam_width: int) -> GraphSearch:
        labeller = ArcEvaluator(self.label_extractor, self.labeller.frozen, tokens)
        return GraphSearch(self.evaluator(tokens), labeller)

    def training_jobs(self, trees: GoldTrees, beam_width: int) -> list[Callable[[], Any]]:
        search = GraphSearch(
            ArcEvaluator(self.extractor, self.weights.learner(), trees.tokens),
            ArcEvaluator(self.label_extractor, self.labeller.learner(), trees.tokens),
        )
        return [partial(search.learn, trees.spans, trees.gold)]

    def to_data(self) -> dict[str, Any]:
        return {**super().to_data(), "labeller": self.labeller.to_data()}

    def from_data(self, data: dict[str, Any]) -> None:
        super().from_data(data)
        if self.labeller.from_data(data["labeller"]).n_outputs != len(self.labels):
            raise HanstholmError("its labels do not match its labeller")
