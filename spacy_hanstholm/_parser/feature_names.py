"""Turns hashed features back into names, for explanations."""

import heapq
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from math import prod

from spacy.tokens import Doc

from .._extensions.stored import feature_key
from .._features.expansion import Extractor
from .._features.templates import Primitive
from .._features.tokens import ABSENT
from .base import SUPERTAG_TASK, BaseParser


@dataclass(frozen=True)
class Feature:
    """`push` is how much of a choice's lead over the runner-up would go with this feature."""

    name: str
    value: float
    push: float


def strongest(features: Iterable[Feature], n: int) -> list[Feature]:
    """The n that push most, after adding up those of one name. Some cancel out."""
    sums: dict[str, tuple[float, float]] = {}
    for feature in features:
        value, push = sums.get(feature.name, (0.0, 0.0))
        sums[feature.name] = value + feature.value, push + feature.push
    left = (Feature(name, float(f"{v:.6g}"), push) for name, (v, push) in sums.items() if v)
    return heapq.nlargest(n, left, key=lambda feature: feature.push)


class FeatureNames:
    """Finds the names behind the keys in a Doc."""

    def __init__(self, parser: BaseParser, doc: Doc) -> None:
        self.parser = parser
        sources = {s.name: s for sources in parser.inputs.reader.sources for s in sources}
        names = {name for s in sources.values() for row in s.rows(doc) for name, _ in row}
        if parser.supertagger is not None:
            names.update(parser.supertagger.labels(SUPERTAG_TASK))
        self._names = {feature_key(name): name for name in names}

    def of(
        self, extractor: Extractor, described: list, pushes: list[float], sign: int = 1
    ) -> list[Feature]:
        """`described` is what `Expansion.describe` gives, and `pushes` follows its products."""
        features = (
            (template, entries)
            for template, parts in zip(extractor.templates, described)
            for entries in product(*(pairs for _, pairs in parts))
        )
        return [
            Feature(
                " ++ ".join(map(self._name, template.primitives, (key for key, _ in entries))),
                sign * prod(value for _, value in entries),
                sign * push,
            )
            for push, (template, entries) in zip(pushes, features)
        ]

    def _name(self, primitive: Primitive, key: int) -> str:
        labels = self.parser.labels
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
        elif primitive.name == "@dir":
            value = "right" if key else "left"
        else:
            value = str(key)
        return f"{primitive}={value}"
