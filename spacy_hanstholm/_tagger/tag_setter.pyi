from collections.abc import Callable, Sequence

from numpy import ndarray
from spacy.tokens import Doc, MorphAnalysis
from spacy.vocab import Vocab

from .._extensions.tables import Packer
from .._features.tokens import Tokens

class TagSetter:
    def __init__(
        self,
        upos: tuple[int, list[int]] | None,
        xpos: tuple[int, list[int]] | None,
        morph: tuple[list[int], Callable[[Vocab, list[int]], MorphAnalysis]] | None,
        packers: dict[str, Packer],
    ) -> None: ...
    def set_tags(
        self, tokens: Tokens, docs: Sequence[Doc], labels: ndarray, probs: ndarray
    ) -> dict[str, list[bytes]]: ...
