from typing import TypeAlias

from .._features.expansion import Extractor
from .._features.tokens import Tokens
from .._models.network import Network
from .._systems.system import Configuration, TransitionSystem

_Features: TypeAlias = list[tuple[int, float]]

def count_outputs(n_labels: int) -> int: ...

class Policy:
    def __init__(
        self, system: TransitionSystem, extractor: Extractor, network: Network, tokens: Tokens
    ) -> None: ...
    def choices(
        self, configuration: Configuration, normalise: bool = True
    ) -> list[tuple[int, int, float]]: ...
    def features(
        self, configuration: Configuration
    ) -> tuple[list[list[tuple[int, _Features]]], _Features]: ...
    def blame(
        self, configuration: Configuration, action: tuple[int, int], rival: tuple[int, int]
    ) -> tuple[float, list[float]]: ...
