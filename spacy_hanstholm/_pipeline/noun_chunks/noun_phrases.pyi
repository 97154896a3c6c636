from collections.abc import Callable

import numpy

COLUMNS: list[int]

class Role:
    HEAD: int
    BEFORE: int
    AFTER: int
    MODIFIER: int
    OUTSIDE: int
    CASE: int
    NOMINAL: int
    CONJUNCT: int
    COORDINATOR: int
    PUNCTUATION: int
    UD_ONLY: int
    SPACY_ONLY: int

class DocTree:
    all_roles: int
    def __init__(
        self, columns: numpy.ndarray, roles: dict[int, int], role_of: Callable[[int], int]
    ) -> None: ...
    def is_universal(self) -> bool: ...
    def noun_phrases(self, modifiers_follow: bool, label: int) -> list[tuple[int, int, int]]: ...
