"""The template language.

line      = primitive { "++" primitive }
primitive = address ":" ( namespace | "@" property )
address   = ( ( "S" | "N" ) number | "H" | "D" ) { "_" step } | "B"
step      = name | ( "next" | "prev" ) "[" namespace "=" feature { "|" feature } "]"
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from .._errors import HanstholmError

STEPS = ("head", "left", "left2", "right", "right2", "prev", "next", "sibling")
PROPERTIES = ("label", "lval", "rval", "lset", "rset", "dist", "dir")
# The head and the dependent of an arc, and the words between them.
ARC_AREAS = ("H", "D", "B")

MAX_PRIMITIVES = 8
MAX_STEPS = 8
MAX_POSITION = 99
MAX_TEMPLATES = 2000

_START = re.compile(r"([SN])([0-9]{1,9})")
_KIND = re.compile(r"(next|prev)\[([^\s|@=\[\]]+)=([^\s|\[\]]+(?:\|[^\s|\[\]]+)*)\]")
# An address, in whose brackets `:` and `_` are plain characters.
_ADDRESS = re.compile(r"(?:\[[^\[\]]*\]|[^:])*")
_STEP = re.compile(r"_((?:\[[^\[\]]*\]|[^_])*)")
_NAMESPACE = re.compile(r"[^\s|()#@][^\s|()#]*")


@dataclass(frozen=True)
class Kind:
    """The words in which these features of a namespace add up to at least a half."""

    namespace: str
    features: tuple[str, ...]
    lies_ahead: bool


def kind_of(step: str) -> Kind | None:
    """What a step such as `next[p=VERB|AUX]` looks for."""
    match = _KIND.fullmatch(step)
    return Kind(match[2], tuple(match[3].split("|")), match[1] == "next") if match else None


@dataclass(frozen=True)
class Address:
    """A word, found by taking steps from a place on the stack (S), in the buffer (N) or in an
    arc."""

    area: str
    position: int
    steps: tuple[str, ...] = ()

    def __str__(self) -> str:
        start = self.area if self.area in ARC_AREAS else f"{self.area}{self.position}"
        return "_".join([start, *self.steps])


@dataclass(frozen=True)
class Primitive:
    address: Address
    name: str

    @property
    def is_property(self) -> bool:
        return self.name.startswith("@")

    def __str__(self) -> str:
        return f"{self.address}:{self.name}"


@dataclass(frozen=True)
class Template:
    primitives: tuple[Primitive, ...]
    place: str = field(default="", compare=False)

    @property
    def namespaces(self) -> list[str]:
        kinds = (kind_of(step) for part in self.primitives for step in part.address.steps)
        read = [part.name for part in self.primitives if not part.is_property]
        return read + [kind.namespace for kind in kinds if kind]

    def __str__(self) -> str:
        return " ++ ".join(map(str, self.primitives))


def parse_templates(lines: Iterable[str], source: str = "templates") -> list[Template]:
    """Parse lines into templates, without repeats. `source` names the lines in an error."""
    templates: dict[Template, None] = {}
    for number, line in enumerate(lines, 1):
        place = f"{source}, line {number}"
        try:
            primitives = _parse_line(line)
        except HanstholmError as error:
            raise HanstholmError(f"{place}: {error}\n    {line.strip()[:200]!r}") from None
        if primitives:
            templates.setdefault(Template(primitives, place))
        if len(templates) > MAX_TEMPLATES:
            raise HanstholmError(f"{place}: more than {MAX_TEMPLATES:,} templates.")
    if not templates:
        raise HanstholmError(f"{source} holds no template. Write one a line, such as 'S0:w'.")
    return list(templates)


def namespaces_of(templates: Iterable[Template]) -> list[str]:
    return list(dict.fromkeys(name for template in templates for name in template.namespaces))


def require_namespaces(templates: Iterable[Template], known: Sequence[str]) -> None:
    for template in templates:
        for name in template.namespaces:
            if name not in known:
                hint = f"For the property, write '@{name}'. " if name in PROPERTIES else ""
                raise HanstholmError(
                    f"{template.place}: unknown namespace {name!r} in '{template}'. {hint}"
                    f"Known namespaces: {', '.join(sorted(set(known)))}. Give it a source in "
                    "the component's `namespaces` setting, or supply it in the training file."
                )


def require_addresses(templates: Iterable[Template], of_arcs: bool) -> None:
    """A model scores either arcs or states, so it has one kind of address."""
    for template in templates:
        for primitive in template.primitives:
            if (primitive.address.area in ARC_AREAS) != of_arcs:
                remedy = (
                    "This model scores arcs, whose addresses are H, D and B, as in the templates "
                    "'mst' and 'rerank'."
                    if of_arcs
                    else "H, D and B are for system = 'mst' and for `rerank_templates`."
                )
                raise HanstholmError(
                    f"{template.place}: there is no address '{primitive.address}' here. {remedy}"
                )


def require_no_tree(templates: Iterable[Template]) -> None:
    """For a model that scores arcs before there is a tree, in which these would be constants."""
    for template in templates:
        for primitive in template.primitives:
            follows_arcs = not all(s.startswith(("prev", "next")) for s in primitive.address.steps)
            if follows_arcs or primitive.is_property and primitive.name not in ("@dist", "@dir"):
                raise HanstholmError(
                    f"{template.place}: '{primitive}' reads the tree, and mst has none while it "
                    "scores arcs. Here the steps are _prev and _next, and the properties @dist and "
                    "@dir. The others work in `label_templates` and `rerank_templates`."
                )


def _parse_line(line: str) -> tuple[Primitive, ...]:
    text = line.partition("#")[0]
    if text.count("(") != text.count(")"):
        raise HanstholmError("the parentheses do not match.")
    # A product is the same however it is grouped.
    text = text.replace("(", " ").replace(")", " ").strip()
    if not text:
        return ()
    parts = text.split("++")
    if len(parts) > MAX_PRIMITIVES:
        raise HanstholmError(f"{len(parts)} primitives; a template has at most {MAX_PRIMITIVES}.")
    return tuple(_parse_primitive(part.strip()) for part in parts)


def _parse_primitive(text: str) -> Primitive:
    end = len(_ADDRESS.findall(text)[0])
    address, name = text[:end].strip(), text[end + 1 :].strip()
    if not text:
        raise HanstholmError("'++' needs a primitive, such as 'S0:w', on each side.")
    if not name.isprintable() or not _NAMESPACE.fullmatch(name.removeprefix("@")):
        raise HanstholmError(
            f"{text[:80]!r} is not ADDRESS:NAMESPACE or ADDRESS:@PROPERTY, as in 'S0:w' or "
            "'S0_left:@label'. Join primitives with '++'."
        )
    if name.startswith("@") and name[1:] not in PROPERTIES:
        choices = ", ".join(f"@{choice}" for choice in PROPERTIES)
        raise HanstholmError(f"unknown property {name[:80]!r}. Properties: {choices}.")
    if address == "B" and name.startswith("@") or address.startswith("B_"):
        raise HanstholmError("B is all words between H and D, so it has no steps or properties.")
    if address == "D" and name in ("@dist", "@dir"):
        raise HanstholmError(f"{name} is measured from D. For the arc's, write 'H:{name}'.")
    return Primitive(_parse_address(address), name)


def _parse_address(text: str) -> Address:
    start = text.partition("_")[0]
    steps = _STEP.findall(text, len(start))
    match = _START.fullmatch(start)
    if start not in ARC_AREAS and (not match or int(match[2]) > MAX_POSITION):
        raise HanstholmError(
            f"unknown address {start[:80]!r}. An address starts with S0, S1, ... (the stack) or "
            f"N0, N1, ... (the buffer), up to {MAX_POSITION}; or, in an arc, with H, D or B."
        )
    for step in steps:
        if step not in STEPS and not (step.isprintable() and kind_of(step)):
            raise HanstholmError(
                f"unknown step {step[:80]!r}. Steps: {', '.join(STEPS)}, and to the nearest word "
                "of a kind, as in next[p=VERB|AUX] or prev[p=PUNCT]."
            )
    if len(steps) > MAX_STEPS:
        raise HanstholmError(f"{len(steps)} steps; an address has at most {MAX_STEPS}.")
    area, position = (match[1], int(match[2])) if match else (start, 0)
    return Address(area, position, tuple(steps))
