from collections.abc import Iterable

from .templates import Template
from .tokens import Tokens

MAX_FEATURES_PER_STEP: int

class Extractor:
    @property
    def templates(self) -> list[Template]: ...
    def __init__(
        self,
        templates: list[Template],
        n_namespaces: int,
        addresses: Iterable[tuple[int, int]],
        products: Iterable[tuple[int, Iterable[tuple[int, int]]]],
        n_of_words: int,
        n_of_properties: int,
        kinds: Iterable[tuple[int, bool, Iterable[int]]],
    ) -> None: ...

class Expansion:
    def __init__(self, extractor: Extractor, tokens: Tokens) -> None: ...
