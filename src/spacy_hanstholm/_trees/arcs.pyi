from numpy import ndarray

from .._features.expansion import Extractor
from .._features.tokens import Tokens
from .._models.scorer import Scorer

class ArcGuide:
    def __init__(self, extractor: Extractor, scorer: Scorer, tokens: Tokens) -> None: ...
    def blame(
        self, first: int, tree: ndarray, head: int, dependent: int
    ) -> tuple[list, float, list[float]]: ...
