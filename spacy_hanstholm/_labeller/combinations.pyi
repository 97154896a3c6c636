from collections.abc import Sequence

from numpy import ndarray

class Combinations:
    def __init__(
        self, rows: ndarray, sizes: Sequence[int], classes: Sequence[int], margin: float
    ) -> None: ...
