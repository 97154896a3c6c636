from collections.abc import Callable
from typing import Any

from numpy import ndarray

ATTRIBUTES: list[Any]

class Prefilter:
    def __init__(
        self,
        describe: Callable[[str], tuple[bool, bool]],
        may_join: Callable[[list[str | None], str, bool | None], bool],
        reads_past_marks: bool,
        joins_spaces: bool,
    ) -> None: ...
    def __len__(self) -> int: ...
    def find(self, rows: ndarray, strings: Any) -> tuple[dict[int, tuple], dict[int, tuple]]: ...
