from typing import TypeVar

_T = TypeVar("_T")

def guarded(method: _T) -> _T: ...
