from collections.abc import Iterable

from .index import WordIndex

class LemmaFinder:
    def __init__(
        self,
        index: WordIndex,
        follows_tags: bool,
        mending_tags: Iterable[bool],
        private_rules: Iterable[bool],
    ) -> None: ...
    def find(self, form: str, upos: int, xpos: int, morph: int, is_certain: bool = ...) -> str: ...
    def knows(self, form: str) -> bool: ...
