"""Explains a parse: each decision, and the features that made it."""

from dataclasses import dataclass, field

import numpy
from spacy.tokens import Span, Token

from .._namespaces.batch import Batch
from .._search.policy import Policy
from .._systems.system import ARC_MOVES, Configuration, Constraints
from .base import BaseParser
from .feature_names import Feature, FeatureNames, strongest
from .graph_parser import GraphParser
from .parsing import find_alternatives
from .reranking_parser import RerankingParser
from .sentences import Sentences
from .transition_parser import TransitionParser

Action = tuple[int, int]


@dataclass(frozen=True)
class Step:
    """`stack` ends with S0 and `buffer` starts with N0. A forced move has no runner-up.

    The graph-based parser has a step for each word: `buffer` is that word, and `stack` its head.
    """

    stack: list[Token]
    buffer: list[Token]
    move: str
    runner_up: str | None
    margin: float | None
    features: list[Feature]


@dataclass(frozen=True)
class Explanation:
    """`selection` is what made a reranker put the tree before its runner-up."""

    sentence: Span
    steps: list[Step]
    selection: list[Feature] = field(default_factory=list)


def explain(
    parser: BaseParser, sentences: Sentences, beam_width: int, n_features: int
) -> list[Explanation]:
    """For a batch of one Doc."""
    explainer = _Explainer(parser, sentences.batch, n_features)
    explanations = []
    for span, (number, constraints, found) in zip(
        sentences.in_doc(), find_alternatives(parser, sentences, beam_width)
    ):
        first, end = sentences.spans[number].tolist()
        _, tree, path = found[0]
        if isinstance(parser, GraphParser):
            steps = explainer.arcs(parser, first, tree)
        else:
            assert isinstance(parser, TransitionParser)
            steps = explainer.moves(parser, first, end, constraints, path)
        is_chosen = isinstance(parser, RerankingParser) and len(found) > 1
        selection = explainer.selection(first, *found[:2]) if is_chosen else []
        explanations.append(Explanation(span, steps, selection))
    return explanations


class _Explainer:
    def __init__(self, parser: BaseParser, batch: Batch, n_features: int) -> None:
        self.parser = parser
        self.tokens = batch.tokens
        self.words = [batch.docs[0][i] for i in batch.words.tolist()]
        self.names = FeatureNames(parser, batch.docs[0])
        self.n_features = n_features

    def moves(
        self,
        parser: TransitionParser,
        first: int,
        end: int,
        constraints: Constraints | None,
        path: list[Action],
    ) -> list[Step]:
        def name(action: Action) -> str:
            move = parser.system.move_name(action[0])
            return move if action[1] < 0 else f"{move} {parser.labels.describe(action[1])}"

        policy = parser.policy(self.tokens)
        state = Configuration(parser.system, end - first, first, constraints)
        choices, steps = iter(path), []
        while valid := state.valid():
            stack = [self.words[first + word] for word in reversed(state.stack)]
            buffer = [self.words[first + word] for word in state.buffer]
            is_scored = len(valid) > 1 or valid[0] in ARC_MOVES
            action = next(choices) if is_scored else (valid[0], -1)
            margin, features = None, []
            if rival := is_scored and _runner_up(policy, state, action):
                margin, pushes = policy.blame(state, action, rival)
                named = self.names.of(parser.extractor, policy.features(state)[0], pushes)
                features = strongest(named, self.n_features)
            runner_up = name(rival) if rival else None
            steps.append(Step(stack, buffer, name(action), runner_up, margin, features))
            state.apply(*action)
        return steps

    def arcs(self, parser: GraphParser, first: int, tree: numpy.ndarray) -> list[Step]:
        search, evaluator = parser.search(self.tokens, 1), parser.evaluator(self.tokens)
        no_arcs = numpy.full_like(tree, -1)
        steps = []
        for word, (head, label) in enumerate(tree.tolist()):
            scores = search.head_scores(first, first + len(tree), word)
            scores.pop(head, None)
            runner_up, margin, features = None, None, []
            if scores:
                rival = max(scores, key=scores.__getitem__)
                runner_up = f"head {self.words[first + rival].text!r}" if rival >= 0 else "ROOT"
                margin, named = 0.0, []
                for other, sign in ((head, 1), (rival, -1)):
                    described, score, pushes = evaluator.blame(first, no_arcs, other, word)
                    margin += sign * score
                    named += self.names.of(parser.extractor, described, pushes, sign)
                features = strongest(named, self.n_features)
            stack = [self.words[first + head]] if head >= 0 else []
            move = f"ARC {parser.labels.describe(label)}" if head >= 0 else "ROOT"
            steps.append(Step(stack, [self.words[first + word]], move, runner_up, margin, features))
        return steps

    def selection(self, first: int, chosen: tuple, runner_up: tuple) -> list[Feature]:
        """A value is how much more of a feature the chosen tree has."""
        assert isinstance(self.parser, RerankingParser)
        evaluator = self.parser.evaluator(self.tokens)
        named = []
        for (_, tree, _), sign in ((chosen, 1), (runner_up, -1)):
            for word, head in enumerate(tree[:, 0].tolist()):
                described, _, pushes = evaluator.blame(first, tree, head, word)
                named += self.names.of(self.parser.tree_extractor, described, pushes, sign)
        own = chosen[0] - runner_up[0] - sum(feature.push for feature in named)
        parser = Feature(
            "the parser's score", own / (self.parser.selection.parser_weight or 1), own
        )
        return [parser, *(f for f in strongest(named, self.n_features) if f.push)]


def _runner_up(policy: Policy, state: Configuration, action: Action) -> Action | None:
    """The best other move or, if there is none, the next best label."""
    scores = {(move, label): score for move, label, score in policy.choices(state)}
    rivals = [other for other in scores if other[0] != action[0]]
    rivals = rivals or [other for other in scores if other != action]
    return max(rivals, key=scores.__getitem__, default=None)
