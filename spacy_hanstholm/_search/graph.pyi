from numpy import ndarray

from .._systems.system import Constraints
from .arcs import ArcEvaluator

LONGEST_SENTENCE: int

class GraphSearch:
    def __init__(self, arcs: ArcEvaluator, labeller: ArcEvaluator) -> None: ...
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
    def head_scores(self, first: int, end: int, word: int) -> dict[int, float]: ...
    def learn(self, spans: ndarray, gold_rows: ndarray) -> float: ...
