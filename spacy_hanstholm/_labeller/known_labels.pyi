from collections.abc import Sequence

from numpy import ndarray

class KnownLabels:
    def __init__(
        self, forms: ndarray, labels: ndarray, sizes: Sequence[int], holds_after: Sequence[bool]
    ) -> None: ...
