from collections.abc import Mapping

from spacy.tokens import Doc

from .context import ContextModel
from .finder import LemmaFinder
from .tag_fit import TagFit

class LemmaChooser:
    def __init__(
        self, finder: LemmaFinder, fit: TagFit, contexts: Mapping[tuple[str, str], ContextModel]
    ) -> None: ...
    def find(self, form: str, upos: int, xpos: int, morph: int) -> str | None: ...
    def find_in_doc(self, doc: Doc, i: int) -> str: ...

def straighten(form: str) -> str: ...
