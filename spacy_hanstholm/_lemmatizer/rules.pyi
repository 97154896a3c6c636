from collections.abc import Iterable

LONGEST_WORD: int

class Rules:
    def __init__(self, rows: Iterable[tuple[int, str, str, str, str]]) -> None: ...

def analyse(form: str, lemma: str) -> tuple[str, int, tuple[int, str, str, str, str], int]: ...
