from collections.abc import Iterable, Sequence

from numpy import ndarray

from .rules import Rules

class LemmaFinder:
    def __init__(
        self, rules: Rules, tag_ids: Iterable[Sequence[int]], letters: str, columns: ndarray
    ) -> None: ...
    def find(self, form: str, upos: int, xpos: int, morph: int) -> str: ...
