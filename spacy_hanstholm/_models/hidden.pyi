from numpy import ndarray

from .network import Network

class Hidden(Network):
    @property
    def gated(self) -> bool: ...
    @property
    def n_units(self) -> int: ...
    @property
    def reach(self) -> float: ...

class HiddenWeights(Hidden):
    def __init__(
        self, width: int, gated: bool, reach: float, arrays: dict[str, ndarray]
    ) -> None: ...
    def to_arrays(self) -> dict[str, ndarray]: ...

class HiddenLearner(Hidden):
    warm_up: float
    def __init__(
        self,
        width: int,
        gated: bool,
        learn_rate: float,
        feature_dropout: float,
        unit_dropout: float,
        seed: int,
        averages: bool,
    ) -> None: ...
    def resize(self, n_outputs: int) -> None: ...
    def resume(self, weights: HiddenWeights) -> None: ...
    def freeze(self, max_rows: int) -> HiddenWeights: ...
