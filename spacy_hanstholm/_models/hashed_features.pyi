from collections.abc import Iterable, Sequence

from numpy import ndarray

from .network import Network

def score_features(
    network: Network, examples: Sequence[Iterable[tuple[int, float]]]
) -> ndarray: ...
def learn_features(
    network: Network, examples: Sequence[Iterable[tuple[int, float]]], gradient: ndarray
) -> None: ...
