"""Classes of words with similar vectors, as two namespaces. They are saved with the weights.

They tell a model something about words that its training data lacks (Koo, Carreras and Collins
2008, "Simple semi-supervised dependency parsing"). The models read whole classes, and no vectors.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy

from .._errors import HanstholmError
from .._extensions.stored import feature_keys
from .._features.templates import Template, parse_templates
from .class_lookup import ClassLookup
from .sources import Lexical
from .word_types import OfText

# Each namespace, and the most classes that it has.
SIZES = {"broad_class": 200, "word_class": 2000}
# Where the templates of each role read them. Sentence splitters and rerankers do without.
_ADDRESSES = {
    "tags": "S0 N0 N1",
    "supertags": "S0 N0 N1",
    "entities": "S0 N0 N1",
    "arcs": "S0 S1 N0 N1",
}


class WordClasses:
    def __init__(self, keys: numpy.ndarray, classes: numpy.ndarray) -> None:
        """`keys` has the low 32 bits of each word's key, in order. `classes` is [key, namespace],
        counted from 1."""
        if len(keys) != len(classes) or (keys[1:] <= keys[:-1]).any():
            raise HanstholmError("its word classes are not in order")
        self._keys, self._classes = keys, classes
        find = ClassLookup(keys.astype(numpy.uint32), classes.astype(numpy.uint16)).find
        self.sources = {name: Lexical(name, OfText(find, i)) for i, name in enumerate(SIZES)}

    @classmethod
    def of(cls, words: Mapping[str, Sequence[int]]) -> "WordClasses":
        """A word that is not listed has the classes of its lower case, so few others need be."""
        lower = {word.lower(): classes for word, classes in reversed(list(words.items()))}
        lower |= {word: classes for word, classes in words.items() if word in lower}
        kept = lower | {w: classes for w, classes in words.items() if classes != lower[w.lower()]}
        keys, firsts = numpy.unique(feature_keys(kept).astype(numpy.uint32), return_index=True)
        return cls(keys, numpy.array(list(kept.values()), numpy.uint16).reshape(-1, 2)[firsts])

    def to_data(self) -> dict[str, bytes]:
        return {
            "keys": self._keys.astype("<u4").tobytes(),
            "broad": self._classes[:, 0].astype("u1").tobytes(),
            "narrow": self._classes[:, 1].astype("<u2").tobytes(),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any] | None) -> "WordClasses | None":
        if data is None:
            return None
        classes = numpy.frombuffer(data["broad"], "u1"), numpy.frombuffer(data["narrow"], "<u2")
        return cls(numpy.frombuffer(data["keys"], "<u4"), numpy.column_stack(classes))


def reads_classes(template: Template) -> bool:
    return not SIZES.keys().isdisjoint(template.namespaces)


def class_templates(role: str, own: Sequence[Template], of_arcs: bool) -> list[Template]:
    """What to add to a role's own templates, unless those say where to read the classes."""
    if any(map(reads_classes, own)):
        return []
    addresses = "H D" if of_arcs else _ADDRESSES.get(role, "")
    lines = [f"{address}:{name}" for address in addresses.split() for name in SIZES]
    if role == "entities":
        lines.append("N0:broad_class ++ N0:form_kind")
    return parse_templates(lines) if lines else []
