"""A parser that builds a tree move by move."""

from collections.abc import Callable
from functools import partial
from typing import Any

from .._checks import check_bool, check_choice
from .._features.tokens import Tokens
from .._models.network import Network
from .._models.weights import Weights
from .._namespaces.inputs import Inputs
from .._search.beam import Beam
from .._search.policy import Policy, count_outputs
from .._search.search import Search
from .._systems.registry import SYSTEMS
from .base import BaseParser, GoldTrees

EXPLORATION = 0.9
# Global training starts from a model that has had this many passes move by move.
LOCAL_PASSES = 2


class TransitionParser(BaseParser):
    def __init__(
        self, inputs: Inputs, system: str, weights: Weights, supertag_weights: Weights
    ) -> None:
        super().__init__(inputs, system, weights, supertag_weights)
        self.system = SYSTEMS[check_choice("system", system, SYSTEMS)]
        self.projective = self.system.projective
        self.takes_constraints = self.system.takes_constraints
        # Trained with a beam: its raw scores add up over a sentence.
        self.is_global = False

    def count_outputs(self) -> int:
        return count_outputs(len(self.labels))

    def policy(self, tokens: Tokens, network: Network | None = None) -> Policy:
        return Policy(self.system, self.extractor, network or self.weights.frozen, tokens)

    def search(self, tokens: Tokens, beam_width: int) -> Search:
        return _search(self.policy(tokens), beam_width, normalise=not self.is_global)

    def training_jobs(self, trees: GoldTrees, beam_width: int) -> list[Callable[[], Any]]:
        self.is_global = trees.passes >= LOCAL_PASSES and beam_width > 1
        return [
            self.training_job(self.weights.learner(), trees, beam_width if self.is_global else 1)
        ]

    def training_job(
        self, learner: Network, trees: GoldTrees, beam_width: int
    ) -> Callable[[], float]:
        """The first pass follows the oracle, and later ones explore."""
        search = _search(self.policy(trees.tokens, learner), beam_width, normalise=False)
        exploration = EXPLORATION if trees.passes >= 1 else 0.0
        return partial(search.learn, trees.spans, trees.gold, exploration, trees.seed)

    def to_data(self) -> dict[str, Any]:
        return {**super().to_data(), "is_global": self.is_global}

    def from_data(self, data: dict[str, Any]) -> None:
        super().from_data(data)
        self.is_global = check_bool("is_global", data["is_global"])


def _search(policy: Policy, beam_width: int, normalise: bool) -> Search:
    return Search(policy, Beam(policy, beam_width, normalise) if beam_width > 1 else None)
