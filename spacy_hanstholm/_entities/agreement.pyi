from numpy import ndarray

from .._features.tokens import Tokens

def agree(
    tokens: Tokens,
    entities: ndarray,
    labels: ndarray,
    probs: ndarray,
    types: ndarray,
    pulls: ndarray,
) -> bool: ...
