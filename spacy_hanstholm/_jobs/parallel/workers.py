"""Runs tasks that need a pipeline: in this process, in several, or on a Dask cluster."""

import sys
import threading
import warnings
from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from ..._checks import check_int
from ..._errors import HanstholmError, HanstholmWarning, OptionError
from ..._process_pool import MAIN_GUARD, NotStartedError, ProcessPool, ahead
from ..running.pipeline import Pipeline
from ..running.settings import Settings
from .cluster import run_on_cluster
from .tasks import TASKS_PER_WORKER, Outcome, T, attempt, work

# These keep threads that Python does not see, or a GPU. NumPy's own threads survive a fork.
_THREADED = frozenset(["ctranslate2", "cupy", "jax", "onnxruntime", "tensorflow", "torch"])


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
            results = run_on_cluster(self.settings, self.scheduler, tasks)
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
        yield task, attempt(task, pipeline)


def _run_in_processes(
    settings: Settings, pipeline: Pipeline | None, tasks: Iterable[T], n_jobs: int
) -> Generator[tuple[T, Outcome], None, None]:
    if pipeline is None and _can_fork():
        pipeline = settings.load()
    if not _can_fork():  # Loading may have imported one of them.
        pipeline = None
    do = partial(work, settings=settings, pipeline=pipeline)
    with closing(ProcessPool(do, n_jobs, "spawn" if pipeline is None else "fork")) as pool:
        for task, future in ahead(tasks, pool.submit, lambda: TASKS_PER_WORKER * n_jobs):
            try:
                outcome = future.result()
            except NotStartedError:
                raise HanstholmError(f"{MAIN_GUARD}, or use jobs=1.") from None
            except ChildProcessError:
                raise HanstholmError(
                    "A process died, perhaps for lack of memory. Try again with fewer --jobs."
                ) from None
            yield task, outcome


def _can_fork() -> bool:
    """A fork need not import spaCy again, but is not safe beside threads or a GPU."""
    is_alone = threading.active_count() == 1 and _THREADED.isdisjoint(sys.modules)
    return sys.platform == "linux" and is_alone
