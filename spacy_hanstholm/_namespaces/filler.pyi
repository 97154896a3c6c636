from collections.abc import Collection, Iterable
from typing import Any

class Filler:
    def __init__(
        self,
        from_files: Iterable[Any],
        from_form: Iterable[tuple[int, int]],
        steps: Iterable[tuple[int, int, int, int, Any]],
    ) -> None: ...
    def fill(
        self,
        batch: Any,
        has_files: bool,
        distributions: list[Any],
        without: Collection[str],
        slight: float,
    ) -> None: ...
