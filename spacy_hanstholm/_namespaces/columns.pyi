from numpy import ndarray

from .._features.tokens import Tokens

def best_ids(
    tokens: Tokens, labels: ndarray, tasks: list[int], ids: list[list[int]]
) -> ndarray: ...
def best_bundles(tokens: Tokens, labels: ndarray, tasks: list[int]) -> list[bytes]: ...
