from numpy import ndarray

from .._features.tokens import Tokens

def decode(
    tokens: Tokens,
    spans: ndarray,
    labels: ndarray,
    probs: ndarray,
    column: int,
    types: ndarray,
    found: list[tuple[int, int, float]] | None,
) -> ndarray: ...
