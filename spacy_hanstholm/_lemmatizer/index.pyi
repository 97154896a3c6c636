from collections.abc import Iterable, Sequence

from numpy import ndarray

from .rules import Rules

class WordIndex:
    def __init__(
        self,
        rules: Rules,
        tag_ids: Iterable[Sequence[int]],
        letters: str,
        columns: ndarray,
        lexicon: dict[int, str],
    ) -> None: ...
