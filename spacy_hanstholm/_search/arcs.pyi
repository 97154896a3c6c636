from numpy import ndarray

from .._features.expansion import Extractor
from .._features.tokens import Tokens
from .._models.network import Network

class ArcEvaluator:
    def __init__(self, extractor: Extractor, network: Network, tokens: Tokens) -> None: ...
    def blame(
        self, first: int, tree: ndarray, head: int, dependent: int
    ) -> tuple[list, float, list[float]]: ...
