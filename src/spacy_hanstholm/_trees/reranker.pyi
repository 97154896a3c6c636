from .._systems.beam import Beam
from .._systems.policy import Policy
from .arcs import ArcGuide

class Reranker(Beam):
    def __init__(
        self, policy: Policy, width: int, normalise: bool, arcs: ArcGuide, weight: float
    ) -> None: ...
