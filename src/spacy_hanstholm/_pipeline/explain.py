"""Replays a parse move by move, and names the features that decided each move."""

import heapq
from dataclasses import dataclass
from itertools import product
from math import prod

from spacy.tokens import Span, Token

from .._features.stored import feature_key
from .._features.templates import Primitive
from .._features.tokens import ABSENT
from .._systems.policy import Policy
from .._systems.system import ARC_MOVES, Configuration
from .parser_model import SUPERTAG_TASK
from .parsing import Parsing

Action = tuple[int, int]


@dataclass(frozen=True)
class Feature:
    """`push` is how much of the move's lead over the runner-up would go with this feature."""

    name: str
    value: float
    push: float


@dataclass(frozen=True)
class Step:
    """`stack` ends with S0 and `buffer` starts with N0. A forced move has no runner-up."""

    stack: list[Token]
    buffer: list[Token]
    move: str
    runner_up: str | None
    margin: float | None
    features: list[Feature]


@dataclass(frozen=True)
class Explanation:
    sentence: Span
    steps: list[Step]


def explain(parsing: Parsing, beam_width: int, n_features: int) -> list[Explanation]:
    """For a batch of one Doc."""
    names = FeatureNames(parsing)
    policy = parsing.model.policy(parsing.batch.tokens)
    doc = parsing.batch.docs[0]
    words = [doc[i] for i in parsing.batch.words.tolist()]
    explanations = []
    for span, (number, constraints, found) in zip(
        parsing.sentence_spans(), parsing.alternatives(beam_width)
    ):
        first, end = parsing.sentences[number].tolist()
        state = Configuration(parsing.model.system, end - first, first, constraints)
        path = found[0][2][::-1]
        steps = []
        while valid := state.valid():
            stack = [words[first + word] for word in reversed(state.stack)]
            buffer = [words[first + word] for word in state.buffer]
            if len(valid) > 1 or valid[0] in ARC_MOVES:
                action = path.pop()
                rival, margin, features = _decision(policy, state, action, names, n_features)
            else:
                action, rival, margin, features = (valid[0], -1), None, None, []
            runner_up = rival and names.action(rival)
            steps.append(Step(stack, buffer, names.action(action), runner_up, margin, features))
            state.apply(*action)
        explanations.append(Explanation(span, steps))
    return explanations


def _decision(
    policy: Policy, state: Configuration, action: Action, names: "FeatureNames", n_features: int
) -> tuple[Action | None, float | None, list[Feature]]:
    """The runner-up is the best other move or, if there is none, the next best label."""
    scores = {(move, label): score for move, label, score in policy.choices(state)}
    rivals = [other for other in scores if other[0] != action[0]]
    rivals = rivals or [other for other in scores if other != action]
    if not rivals:
        return None, None, []
    rival = max(rivals, key=scores.__getitem__)
    margin, pushes = policy.blame(state, action, rival)
    return rival, margin, names.strongest(policy.features(state)[0], pushes, n_features)


class FeatureNames:
    """Finds the names behind the keys in a batch of one Doc."""

    def __init__(self, parsing: Parsing) -> None:
        self.model = model = parsing.model
        doc = parsing.batch.docs[0]
        sources = {s.name: s for sources in model.inputs.reader.sources for s in sources}
        names = {name for s in sources.values() for row in s.rows(doc) for name, _ in row}
        if model.supertagger is not None:
            names.update(model.supertagger.labels(SUPERTAG_TASK))
        self._names = {feature_key(name): name for name in names}

    def action(self, action: Action) -> str:
        move, label = action
        name = self.model.system.move_name(move)
        return name if label < 0 else f"{name} {self.model.labels.describe(label)}"

    def strongest(self, described: list, pushes: list[float], n: int) -> list[Feature]:
        """`described` is what `Expansion.describe` gives, and `pushes` follows its products."""
        features = (
            (template, entries)
            for template, parts in zip(self.model.extractor.templates, described)
            for entries in product(*(pairs for _, pairs in parts))
        )
        return [
            Feature(
                " ++ ".join(map(self._name, template.primitives, (key for key, _ in entries))),
                float(f"{prod(value for _, value in entries):.6g}"),
                push,
            )
            for push, (template, entries) in heapq.nlargest(
                n, zip(pushes, features), key=lambda pair: pair[0]
            )
        ]

    def _name(self, primitive: Primitive, key: int) -> str:
        labels = self.model.labels
        if key == ABSENT:
            value = "<absent>"
        elif not primitive.is_property:
            value = self._names[key]
        elif primitive.name == "@label":
            value = labels.describe(key - 1) if key else "<none>"
        elif primitive.name in ("@lset", "@rset"):
            members = [labels.describe(i) for i in range(min(64, len(labels))) if key >> i & 1]
            value = "{" + ",".join(members) + "}"
        elif primitive.name == "@dist":
            value = {6: "6-9", 10: "10+"}.get(key, str(key))
        else:
            value = str(key)
        return f"{primitive}={value}"
