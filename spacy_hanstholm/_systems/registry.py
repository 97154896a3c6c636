"""The transition systems, by the names that the `system` setting takes."""

from .arc_eager import ArcEager
from .arc_standard import ArcStandard
from .covington import Covington
from .swap import Swap
from .system import TransitionSystem

SYSTEMS: dict[str, TransitionSystem] = {
    "arc_eager": ArcEager(),
    "arc_standard": ArcStandard(),
    "swap": Swap(),
    "covington": Covington(),
    "covington_projective": Covington(projective=True),
}
