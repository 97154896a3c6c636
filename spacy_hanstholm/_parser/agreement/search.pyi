from collections.abc import Sequence
from enum import IntEnum

from numpy import ndarray

from ..._features.tokens import Tokens

class Kind(IntEnum):
    LABEL = 0
    UNDER_HEAD = 1
    UNDER_FORM = 2
    THROUGH_FORM = 3

class AgreementSearch:
    def __init__(
        self, values: Sequence[int], contexts: list[tuple[int, int, int]], scores: ndarray
    ) -> None: ...
    def changes(
        self,
        tokens: Tokens,
        morphology: int,
        forms: int,
        spans: ndarray,
        trees: ndarray,
        label_ids: ndarray,
    ) -> list[tuple[int, int, int, int]]: ...
