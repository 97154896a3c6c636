from collections.abc import Iterable
from typing import Any

class Filler:
    def __init__(
        self,
        from_form: Iterable[tuple[int, int]],
        stored: Iterable[tuple[Any, int, int]],
        steps: Iterable[tuple[int, int, int, int, Any]],
    ) -> None: ...
    def fill(self, batch: Any) -> bool: ...
