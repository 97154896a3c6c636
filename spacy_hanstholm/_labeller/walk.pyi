from numpy import ndarray

from .._features.expansion import Extractor
from .._features.tokens import Tokens
from .._models.network import Network
from .combinations import Combinations
from .known_labels import KnownLabels

class Walk:
    def __init__(
        self,
        extractor: Extractor,
        network: Network,
        tokens: Tokens,
        outputs: tuple[int, ...],
        sizes: tuple[int, ...],
        backwards: bool,
        known: KnownLabels | None = None,
        combinations: Combinations | None = None,
    ) -> None: ...
    def predict(
        self,
        spans: ndarray,
        wanted: ndarray | None,
        labels: ndarray,
        probs: ndarray,
        min_prob: float,
        temperature: float,
        skipped: ndarray | None = None,
    ) -> None: ...
    def learn(
        self,
        spans: ndarray,
        gold: ndarray,
        labels: ndarray | None = None,
        probs: ndarray | None = None,
        min_prob: float = 0,
        temperature: float = 1,
        meanings: ndarray | None = None,
    ) -> float: ...
