from typing import Any

from .._features.tokens import Tokens

NAMES: list[str]

def find_breaks(tokens: Tokens, strings: Any) -> list[tuple[int, int]]: ...
def fill_breaks(tokens: Tokens, namespace: int, strings: Any) -> None: ...
