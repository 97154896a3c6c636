from collections.abc import Callable

def format_rows(
    columns: tuple[list[str], ...],
    heads: list[int | None],
    foreign: list[str],
    other_lines: dict[int, list[str]],
) -> str: ...
def join_words(forms: list[str], spaces: list[bool]) -> str: ...
def clean_column(column: list[str], clean: Callable[[str], str]) -> list[str]: ...
