from collections.abc import Callable, Sequence

from numpy import ndarray
from spacy.lexeme import Lexeme
from spacy.vocab import Vocab

class OfText:
    def __init__(self, function: Callable[..., object], *arguments: object) -> None: ...
    def __call__(self, lexeme: Lexeme) -> object: ...

text_of: OfText

def plain_lexeme(lexeme: Lexeme, scripts: tuple[str, ...]) -> Lexeme: ...
def vocab_of(vocabs: list[Vocab], key: int) -> Vocab: ...

class TypeCache:
    def __init__(
        self,
        parts: Sequence[tuple[Callable[[Lexeme], object], slice]],
        scripts: tuple[str, ...] = ...,
        capacity: int = ...,
    ) -> None: ...
    def join(self, vocab: Vocab) -> object: ...
    def look_up(self, array: ndarray, vocabs: list[Vocab]) -> tuple[ndarray, bool]: ...
