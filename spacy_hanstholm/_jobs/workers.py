"""Runs tasks that need a pipeline: in this process, in several, or on a Dask cluster."""

import os
import sys
import threading
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, Protocol, TypeVar

from .._checks import check_int
from .._errors import HanstholmError, HanstholmWarning, OptionError
from .fresh_process import FreshProcess
from .pipeline import Pipeline, Settings
from .process_pool import ProcessPool

_CONNECT_SECONDS = 15
# Results are taken in order, so a worker needs more to go on with while a slow task is awaited.
_TASKS_PER_WORKER = 8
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


@dataclass(frozen=True)
class Workers:
    settings: Settings
    jobs: int = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if check_int("jobs", self.jobs, 1, sys.maxsize) > 1 and self.scheduler is not None:
            raise OptionError("Give either --jobs or --scheduler, whose workers are the jobs.")

    @property
    def are_elsewhere(self) -> bool:
        return self.jobs > 1 or self.scheduler is not None

    def run(
        self, tasks: Iterable[T], pipeline: Pipeline | None = None
    ) -> Generator[tuple[T, Outcome], None, None]:
        """Each task with its outcome, in order. Only a few tasks are taken ahead.

        Each warning is passed on once. `pipeline`, from the same settings, saves loading one.
        """
        if self.scheduler is not None:
            results = _run_on_cluster(self.settings, self.scheduler, tasks)
        elif self.jobs > 1:
            results = _run_in_processes(self.settings, pipeline, tasks, self.jobs)
        else:
            results = _run_here(self.settings, pipeline, tasks)
        warned = set()
        try:
            for task, outcome in results:
                for message in outcome.warnings:
                    if message not in warned:
                        warned.add(message)
                        warnings.warn(message, HanstholmWarning, stacklevel=2)
                yield task, outcome
        finally:
            results.close()


def _run_here(
    settings: Settings, pipeline: Pipeline | None, tasks: Iterable[T]
) -> Generator[tuple[T, Outcome], None, None]:
    for task in tasks:
        pipeline = pipeline or settings.load()
        yield task, _attempt(task, pipeline)


def _run_in_processes(
    settings: Settings, pipeline: Pipeline | None, tasks: Iterable[T], n_jobs: int
) -> Generator[tuple[T, Outcome], None, None]:
    if pipeline is None and _can_fork():
        pipeline = settings.load()
    if not _can_fork():  # Loading may have imported torch.
        pipeline = None
    work = partial(_work, settings=settings, pipeline=pipeline)
    with closing(ProcessPool(work, n_jobs, fork=pipeline is not None)) as pool:
        for task, future in _ahead(tasks, pool.submit, lambda: n_jobs):
            try:
                outcome = future.result()
            except ChildProcessError:
                raise HanstholmError(
                    "A process died, perhaps for lack of memory. Try again with fewer --jobs."
                ) from None
            yield task, outcome


def _can_fork() -> bool:
    """A fork need not import spaCy again, but is not safe beside threads or a GPU library."""
    is_alone = threading.active_count() == 1 and not {"torch", "cupy"} & sys.modules.keys()
    return sys.platform == "linux" and is_alone


def _run_on_cluster(
    settings: Settings, address: str, tasks: Iterable[T]
) -> Generator[tuple[T, Outcome], None, None]:
    """The workers must see the files and the model under the same paths as this process."""
    try:
        import distributed
    except ImportError:
        raise HanstholmError(
            "--scheduler needs Dask. Install it with: pip install 'spacy-hanstholm[dask]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HanstholmError(
            f"Cannot reach a Dask scheduler at {address}: {error}. Give the address that "
            "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from None
    settings, run_id = _with_absolute_paths(settings), uuid.uuid4().hex

    def ask(call: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        try:
            return call(*args, **kwargs)
        except (HanstholmError, distributed.KilledWorker):
            raise
        except Exception as error:  # A lost scheduler, or a worker without this package.
            raise HanstholmError(
                f"The cluster at {address} failed: {type(error).__name__}: {error}. "
                "Run the same command again."
            ) from None

    def submit(task: T) -> Any:
        return ask(client.submit, _Call(task, settings, run_id), key=f"hanstholm-{uuid.uuid4()}")

    with client:
        if not ask(client.nthreads):
            message = f"The scheduler at {address} has no workers. Waiting for one."
            warnings.warn(message, HanstholmWarning, stacklevel=2)
        for task, future in _ahead(tasks, submit, lambda: len(ask(client.nthreads)) or 1):
            try:
                outcome = ask(future.result)
            except distributed.KilledWorker:
                outcome = _failure(task, "every worker that tried it died.")
            yield task, outcome


class _Call:
    """Not a dataclass or a list of arguments, whose insides Dask would search for futures."""

    def __init__(self, task: Task, settings: Settings, run_id: str) -> None:
        self._arguments = task, settings, run_id

    def __call__(self) -> Outcome:
        task, settings, run_id = self._arguments
        if settings.code is None:
            return _work(task, settings, run_id)
        with _LOCK:
            try:
                return _process_for(run_id).call(_work, task, settings)
            except ChildProcessError:
                return _failure(task, "every process that tried it died.")


@lru_cache(maxsize=1)
def _process_for(run_id: str) -> FreshProcess:
    """A cluster's worker lives on while `--code` changes, and spaCy registers a name only once."""
    return FreshProcess()


def _ahead(
    tasks: Iterable[T], submit: Callable[[T], Any], n_workers: Callable[[], int]
) -> Iterator[tuple[T, Any]]:
    """Each task with its future, once enough later ones have been submitted."""
    waiting: deque[tuple[T, Any]] = deque()
    for task in tasks:
        waiting.append((task, submit(task)))
        if len(waiting) >= _TASKS_PER_WORKER * n_workers():
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()


def _with_absolute_paths(settings: Settings) -> Settings:
    model = settings.model
    if model is not None and os.path.isdir(model):
        model = os.path.abspath(model)
    return replace(settings, model=model, code=settings.code and settings.code.resolve())


def _work(
    task: Task, settings: Settings, run_id: str | None = None, pipeline: Pipeline | None = None
) -> Outcome:
    """A forked process has its parent's `pipeline`, whose weights all processes then share."""
    with _LOCK:
        return _attempt(task, pipeline or _load_once(settings, run_id))


@lru_cache(maxsize=1)
def _load_once(settings: Settings, run_id: str | None) -> Pipeline:
    """Once for each run: a cluster's worker may live on while the model changes."""
    return settings.load()


def _attempt(task: Task, pipeline: Pipeline) -> Outcome:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HanstholmWarning)
        try:
            value = task.run(pipeline)
        except HanstholmError as error:
            return _failure(task, str(error))
        except Exception as error:  # Whatever one task does, the others must not be lost.
            return _failure(task, f"{type(error).__name__}: {error}")
    return Outcome(value, warnings=tuple(dict.fromkeys(str(item.message) for item in caught)))


def _failure(task: Task, cause: str) -> Outcome:
    return Outcome(error=cause if task.source in cause else f"{task.source}: {cause}")
