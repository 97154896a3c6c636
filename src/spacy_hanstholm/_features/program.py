"""Compiles templates into the numbered tables that `expansion.Extractor` runs."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

from .expansion import Extractor
from .templates import PROPERTIES, STEPS, Address, Template

# In the order of the enum `Operation` in expansion.pxd.
_OPERATIONS = ("S", "N", *STEPS)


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
                addresses.append((_OPERATIONS.index(address.area), address.position))
            numbers[address] = len(addresses) - 1
        return numbers[address]

    def field(name: str) -> int:
        return -1 - PROPERTIES.index(name[1:]) if name[0] == "@" else namespaces.index(name)

    by_family: dict[object, list[Template]] = {}
    for template in templates:
        by_family.setdefault(_family(template), []).append(template)
    ordered: list[Template] = []
    groups = []
    for family, members in by_family.items():
        anchors = [_anchor(p.address) for member in members for p in member.primitives]
        keys = [] if family is None else list(dict.fromkeys(map(number, anchors)))
        groups.append((len(ordered), len(ordered) + len(members), keys))
        ordered += members
    compiled = [
        (_seed(template), [(number(p.address), field(p.name)) for p in template.primitives])
        for template in ordered
    ]
    return Extractor(ordered, len(namespaces), addresses, compiled, groups)


def _seed(template: Template) -> int:
    """A template's features depend on its text alone, not on its place in the file."""
    return int.from_bytes(hashlib.blake2b(str(template).encode(), digest_size=8).digest(), "little")


def _anchor(address: Address) -> Address:
    """The address that fixes this one: a word's neighbours never change."""
    steps = address.steps
    while steps and steps[-1] in ("prev", "next"):
        steps = steps[:-1]
    return replace(address, steps=steps)


def _family(template: Template) -> Address | str | None:
    """Templates of one family read only a word or the buffer, so their sum can be cached.

    None is for those that depend on more of the state.
    """
    for primitive in template.primitives:
        is_own_label = primitive.name == "@label" and primitive.address == _anchor(
            primitive.address
        )
        if primitive.is_property and not is_own_label:
            return None
    anchors = {_anchor(primitive.address) for primitive in template.primitives}
    if all(anchor.area == "N" and not anchor.steps for anchor in anchors):
        return "buffer"
    return anchors.pop() if len(anchors) == 1 else None
