from numpy import ndarray

from .._features.tokens import Tokens

class ClassTable:
    def __init__(self, keys: ndarray, classes: ndarray, features: ndarray) -> None: ...
    def fill(self, tokens: Tokens, types: ndarray, namespaces: list[int]) -> None: ...
