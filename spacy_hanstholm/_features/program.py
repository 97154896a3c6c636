"""Compiles templates into the numbered tables that `expansion.Extractor` runs."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from unicodedata import normalize

from spacy.strings import get_string_id

from .expansion import Extractor
from .templates import PROPERTIES, STEPS, Address, Template, kind_of

# In the order of the enum `Operation` in expansion.pxd.
_OPERATIONS = ("S", "N", "B", *STEPS)
# An arc is looked at as a state with its head on the stack and its dependent in the buffer.
_AREAS = {"H": "S", "D": "N"}
_WORD, _PROPERTY, _PRODUCT = range(3)


def compile_templates(templates: Sequence[Template], namespaces: Sequence[str]) -> Extractor:
    """`namespaces` lists the names in the order in which `Tokens` will hold them."""
    used = [primitive.address for template in templates for primitive in template.primitives]
    with_origins = (replace(a, steps=a.steps[:n]) for a in used for n in range(len(a.steps) + 1))
    numbers = {a: n for n, a in enumerate(sorted(dict.fromkeys(with_origins), key=_rank))}
    kinds = list(dict.fromkeys(filter(None, (kind_of(a.steps[-1]) for a in numbers if a.steps))))

    def operation(address: Address) -> tuple[int, int]:
        if not address.steps:
            return _OPERATIONS.index(_AREAS.get(address.area, address.area)), address.position
        origin, step = numbers[replace(address, steps=address.steps[:-1])], address.steps[-1]
        if kind := kind_of(step):
            return len(_OPERATIONS) + kinds.index(kind), origin
        return _OPERATIONS.index(step), origin

    def field(name: str) -> int:
        return -1 - PROPERTIES.index(name[1:]) if name[0] == "@" else namespaces.index(name)

    def group(template: Template) -> tuple[int, int]:
        first, *others = template.primitives
        if others or first.address.area == "B":
            return _PRODUCT, 0
        return (_PROPERTY, 0) if first.is_property else (_WORD, field(first.name))

    ordered = sorted(templates, key=group)
    groups = [group(template)[0] for template in ordered]
    compiled = [
        (_seed(template), [(numbers[p.address], field(p.name)) for p in template.primitives])
        for template in ordered
    ]
    counts = groups.count(_WORD), groups.count(_PROPERTY)
    sought = [
        (namespaces.index(kind.namespace), kind.lies_ahead, [*map(_key, kind.features)])
        for kind in kinds
    ]
    addresses = list(map(operation, numbers))
    return Extractor(ordered, len(namespaces), addresses, compiled, *counts, sought)


def _key(feature: str) -> int:
    return get_string_id(normalize("NFC", feature))


def _rank(address: Address) -> tuple[bool, int, bool]:
    """The order that `Extractor` needs. A step comes after the address that it starts from."""
    return address.area == "B", len(address.steps), address.area in ("N", "D")


def _seed(template: Template) -> int:
    """A template's features depend on its text alone, not on its place in the file."""
    return int.from_bytes(hashlib.blake2b(str(template).encode(), digest_size=8).digest(), "little")
