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
    numbers: dict[Address, int] = {}
    addresses: list[tuple[int, int]] = []

    def number(address: Address) -> int:
        if address not in numbers:
            if address.steps:
                origin = number(replace(address, steps=address.steps[:-1]))
                addresses.append((_OPERATIONS.index(address.steps[-1]), origin))
            else:
                area = _AREAS.get(address.area, address.area)
                addresses.append((_OPERATIONS.index(area), address.position))
            numbers[address] = len(addresses) - 1
        return numbers[address]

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
        (_seed(template), [(number(p.address), field(p.name)) for p in template.primitives])
        for template in ordered
    ]
    counts = kinds.count(_WORD), kinds.count(_PROPERTY)
    return Extractor(ordered, len(namespaces), addresses, compiled, *counts)


def _seed(template: Template) -> int:
    """A template's features depend on its text alone, not on its place in the file."""
    return int.from_bytes(hashlib.blake2b(str(template).encode(), digest_size=8).digest(), "little")
