"""A transition parser with a second model that chooses among the trees in its beam.

Beside the parser, one more per fold trains for a few passes on the sentences outside that fold.
In the next pass each gives the candidates of its own fold, and the second model is fitted to those.
All train move by move, so that their scores are log probabilities and compare.
"""

import threading
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from .._checks import check_float
from .._errors import HanstholmError, HanstholmWarning
from .._features.program import compile_templates
from .._features.tokens import Tokens
from .._labeller.classifier import FOLD_PASSES, N_FOLDS
from .._models import saved
from .._models.linear import LinearWeights
from .._models.weights import Weights
from .._namespaces.inputs import Inputs
from .._search import maxent
from .._search.arcs import ArcEvaluator
from .._search.beam import Beam
from .._search.candidates import Candidates
from .._search.reranker import Reranker
from .._search.search import Search
from .base import GoldTrees
from .transition_parser import TransitionParser


class RerankingParser(TransitionParser):
    def __init__(
        self,
        inputs: Inputs,
        system: str,
        weights: Weights,
        supertag_weights: Weights,
        variance: float,
    ) -> None:
        super().__init__(inputs, system, weights, supertag_weights)
        self.tree_extractor = compile_templates(inputs.templates["rerank"], inputs.names)
        self.variance = variance
        self.folds: list[Weights] = []
        self.candidates = Candidates()
        self._selection = maxent.fit(self.candidates, variance)
        self._n_fitted = 0
        self._lock = threading.Lock()

    @property
    def selection(self) -> maxent.Selection:
        """Fitted to the candidates so far. Without any, it keeps the parser's order."""
        with self._lock:
            if self._n_fitted < len(self.candidates):
                self._selection = maxent.fit(self.candidates, self.variance)
                self._n_fitted = len(self.candidates)
            return self._selection

    def warn_if_unfitted(self) -> None:
        if not len(self.selection.weights.index.to_array()):
            warnings.warn(
                "The reranker has learned nothing, so the beam's own order stands. It needs at "
                f"least {FOLD_PASSES + 1} passes, and more than a few sentences.",
                HanstholmWarning,
                stacklevel=1,
            )

    def evaluator(self, tokens: Tokens) -> ArcEvaluator:
        return ArcEvaluator(self.tree_extractor, self.selection.weights, tokens)

    def search(self, tokens: Tokens, beam_width: int) -> Search:
        if beam_width == 1:
            return super().search(tokens, beam_width)
        policy, weight = self.policy(tokens), self.selection.parser_weight
        return Search(policy, Reranker(policy, beam_width, True, self.evaluator(tokens), weight))

    def training_jobs(self, trees: GoldTrees, beam_width: int) -> list[Callable[[], Any]]:
        jobs = super().training_jobs(trees, 1)
        if trees.passes >= FOLD_PASSES + 1:
            self.folds = []
            return jobs
        self.folds = self.folds or [self._new_fold() for _ in range(N_FOLDS)]
        for fold in self.folds:
            fold.resize(self.weights.n_outputs)
        if trees.passes >= FOLD_PASSES:
            return [*jobs, partial(self._collect, trees, beam_width)]
        for number, fold in enumerate(self.folds):
            others = trees._replace(spans=trees.spans[trees.folds != number])
            jobs.append(self.training_job(fold.learner(), others, 1))
        return jobs

    def _new_fold(self) -> Weights:
        fold = Weights(self.weights.settings)
        fold.reset(self.weights.n_words)
        return fold

    def _collect(self, trees: GoldTrees, beam_width: int) -> None:
        with self._lock:
            evaluator = ArcEvaluator(self.tree_extractor, self._selection.weights, trees.tokens)
            for number, fold in enumerate(self.folds):
                beam = Beam(self.policy(trees.tokens, fold.frozen), beam_width, True)
                self.candidates.add(beam, evaluator, trees.spans[trees.folds == number], trees.gold)

    def to_data(self) -> dict[str, Any]:
        parser_weight, weights = self.selection
        selection = {"parser_weight": parser_weight, "weights": saved.to_data(weights)}
        return {**super().to_data(), "selection": selection}

    def from_data(self, data: dict[str, Any]) -> None:
        super().from_data(data)
        weights = saved.from_data(data["selection"]["weights"])
        if not isinstance(weights, LinearWeights) or weights.n_outputs != 1:
            raise HanstholmError("its reranker is not a linear model of one score")
        parser_weight = check_float("parser_weight", data["selection"]["parser_weight"], -1e6, 1e6)
        self._selection = maxent.Selection(parser_weight, weights)
        self.warn_if_unfitted()
