from collections.abc import Callable, Sequence

from numpy import ndarray

class TypeCache:
    def __init__(self, width: int, capacity: int = ...) -> None: ...
    def look_up(self, ids: ndarray, describe: Callable[[int], Sequence[int]]) -> ndarray: ...
