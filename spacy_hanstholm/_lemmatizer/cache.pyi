from collections.abc import Callable

from numpy import ndarray
from spacy.tokens import Doc

class LemmaCache:
    def __init__(
        self,
        find: Callable[[str, int, int, int], str | None],
        find_in_doc: Callable[[Doc, int], str] | None = None,
        bits: int = 17,
    ) -> None: ...
    def lemmas(self, doc: Doc, overwrite: bool) -> ndarray: ...
