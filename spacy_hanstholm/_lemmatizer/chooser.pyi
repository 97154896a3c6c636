from collections.abc import Callable
from typing import Any

from spacy.tokens import Doc

from .._multiword.clitics import Hosted
from .finder import LemmaFinder
from .tag_fit import TagFit

class LemmaChooser:
    def __init__(
        self,
        finder: LemmaFinder,
        fit: TagFit,
        extras: Any,
        lang: str,
        hosts: Callable[[str, str], Hosted | None],
    ) -> None: ...
    def find(self, form: str, upos: int, xpos: int, morph: int) -> str | None: ...
    def find_in_doc(self, doc: Doc, i: int) -> str: ...

def straighten(form: str) -> str: ...
