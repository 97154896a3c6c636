from .arcs import ArcEvaluator
from .beam import Beam
from .policy import Policy

class Reranker(Beam):
    def __init__(
        self, policy: Policy, width: int, normalise: bool, arcs: ArcEvaluator, weight: float
    ) -> None: ...
