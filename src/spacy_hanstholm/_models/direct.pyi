from collections.abc import Iterable, Sequence

from numpy import ndarray

from .scorer import Scorer

def score_features(scorer: Scorer, examples: Sequence[Iterable[tuple[int, float]]]) -> ndarray: ...
def learn_features(
    scorer: Scorer, examples: Sequence[Iterable[tuple[int, float]]], gradient: ndarray
) -> None: ...
def loss_and_gradient(scorer: Scorer, scores: ndarray, good: ndarray) -> tuple[float, ndarray]: ...
