"""A task that needs a pipeline, and what becomes of it in whichever process it runs."""

import threading
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol, TypeVar

from ..._errors import OUT_OF_MEMORY, HanstholmError, HanstholmWarning
from ..running.pipeline import Pipeline
from ..running.settings import Settings

# Results are taken in order, so a worker needs more to go on with while a slow task is awaited.
TASKS_PER_WORKER = 8
# A Dask worker has several threads, and the memory zones of one vocabulary must not overlap.
_LOCK = threading.Lock()


class Task(Protocol):
    """A value that can be sent to another process."""

    @property
    def source(self) -> str:
        """The file to name if it fails."""

    def run(self, pipeline: Pipeline) -> Any: ...


T = TypeVar("T", bound=Task)


@dataclass(frozen=True)
class Outcome:
    value: Any = None
    error: str | None = None
    warnings: tuple[str, ...] = ()


def work(
    task: Task, settings: Settings, run_id: str | None = None, pipeline: Pipeline | None = None
) -> Outcome:
    """A forked process has its parent's `pipeline`, whose weights all processes then share."""
    with _LOCK:
        return attempt(task, pipeline or _load_once(settings, run_id))


@lru_cache(maxsize=1)
def _load_once(settings: Settings, run_id: str | None) -> Pipeline:
    """Once for each run: a cluster's worker may live on while the model changes."""
    return settings.load()


def attempt(task: Task, pipeline: Pipeline) -> Outcome:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HanstholmWarning)
        try:
            value = task.run(pipeline)
        except HanstholmError as error:
            return failure(task, str(error))
        except MemoryError:
            return failure(task, OUT_OF_MEMORY)
        except Exception as error:  # Whatever one task does, the others must not be lost.
            return failure(task, f"{type(error).__name__}: {error}")
    return Outcome(value, warnings=tuple(dict.fromkeys(str(item.message) for item in caught)))


def failure(task: Task, cause: str) -> Outcome:
    return Outcome(error=cause if task.source in cause else f"{task.source}: {cause}")
