"""Compiles templates into the numbered tables that `expansion.Extractor` runs."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

from .expansion import Extractor
from .templates import PROPERTIES, STEPS, Address, Template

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
    addresses = [
        (_OPERATIONS.index(a.steps[-1]), numbers[replace(a, steps=a.steps[:-1])])
        if a.steps
        else (_OPERATIONS.index(_AREAS.get(a.area, a.area)), a.position)
        for a in numbers
    ]

    def field(name: str) -> int:
        return -1 - PROPERTIES.index(name[1:]) if name[0] == "@" else namespaces.index(name)

    def kind(template: Template) -> tuple[int, int]:
        first, *others = template.primitives
        if others or first.address.area == "B":
            return _PRODUCT, 0
        return (_PROPERTY, 0) if first.is_property else (_WORD, field(first.name))

    ordered = sorted(templates, key=kind)
    kinds = [kind(template)[0] for template in ordered]
    compiled = [
        (_seed(template), [(numbers[p.address], field(p.name)) for p in template.primitives])
        for template in ordered
    ]
    counts = kinds.count(_WORD), kinds.count(_PROPERTY)
    return Extractor(ordered, len(namespaces), addresses, compiled, *counts)


def _rank(address: Address) -> tuple[bool, int, bool]:
    """The order that `Extractor` needs. A step comes after the address that it starts from."""
    return address.area == "B", len(address.steps), address.area in ("N", "D")


def _seed(template: Template) -> int:
    """A template's features depend on its text alone, not on its place in the file."""
    return int.from_bytes(hashlib.blake2b(str(template).encode(), digest_size=8).digest(), "little")
