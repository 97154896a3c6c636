from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar

_F = TypeVar("_F", bound=Callable[..., Any])

class Gate:
    def read(self, job: Callable[..., Any], *args: Any, **kwargs: Any) -> Any: ...
    def writing(self) -> AbstractContextManager[None]: ...

def annotating(method: _F) -> _F: ...
