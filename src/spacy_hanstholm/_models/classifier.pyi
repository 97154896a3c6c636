from numpy import ndarray

from .._features.expansion import Extractor
from .._features.tokens import Tokens
from .scorer import Scorer

class Classifier:
    def __init__(
        self,
        extractor: Extractor,
        scorer: Scorer,
        tokens: Tokens,
        outputs: tuple[int, ...],
        sizes: tuple[int, ...],
        backwards: bool,
    ) -> None: ...
    def predict(
        self,
        spans: ndarray,
        wanted: ndarray | None,
        labels: ndarray,
        probs: ndarray,
        min_prob: float,
        temperature: float,
    ) -> None: ...
    def learn(self, spans: ndarray, gold: ndarray) -> float: ...
