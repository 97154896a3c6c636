from collections.abc import Iterator

_Line = tuple[int, str]

class Words:
    forms: list[str]
    lemmas: list[str]
    upos: list[str]
    xpos: list[str]
    feats: list[str]
    heads: list[int | None]
    labels: list[str]
    enhanced: list[str]
    misc: list[str]
    spaces: list[bool]
    lines: list[_Line]
    def add(self, cells: list[str], head: int | None, line: _Line) -> None: ...
    def add_if_tidy(self, line: _Line, quotes_are_words: bool) -> bool: ...
    def add_while_tidy(self, lines: Iterator[_Line], quotes_are_words: bool) -> _Line | None: ...

def has_space_after(misc: str) -> bool: ...
