from numpy import ndarray

from .._systems.system import Constraints
from .beam import Beam
from .policy import Policy

N_EVIDENCE: int

class Search:
    def __init__(self, policy: Policy, beam: Beam | None = None) -> None: ...
    def parse(
        self,
        spans: ndarray,
        trees: ndarray,
        evidence: ndarray | None = None,
        constraints: Constraints | None = None,
    ) -> None: ...
    def alternatives(
        self, first: int, end: int, constraints: Constraints | None = None
    ) -> list[tuple[float, ndarray, list[tuple[int, int]]]]: ...
    def learn(self, spans: ndarray, gold_rows: ndarray, explore: float, seed: int) -> float: ...
