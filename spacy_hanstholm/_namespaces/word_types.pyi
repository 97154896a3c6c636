from collections.abc import Callable, Sequence

from numpy import ndarray
from spacy.lexeme import Lexeme
from spacy.vocab import Vocab

text_of: Callable[[Lexeme], str]

def plain_lexeme(lexeme: Lexeme, scripts: tuple[str, ...]) -> Lexeme: ...
def vocab_of(vocabs: list[Vocab], key: int) -> Vocab: ...

class TypeCache:
    def __init__(
        self,
        parts: Sequence[tuple[Callable[[Lexeme], object], slice]],
        scripts: tuple[str, ...] = ...,
        capacity: int = ...,
    ) -> None: ...
    def look_up(self, array: ndarray, vocabs: list[Vocab]) -> tuple[ndarray, bool]: ...
