"""Runs a Job on many files: in this process, in several, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import uuid
import warnings
from collections.abc import Generator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from .._errors import HanstholmError, HanstholmWarning
from .job import Job
from .pipeline import Pipeline, Settings

_CONNECT_SECONDS = 15
# A Dask worker has several threads, and the memory zones of one vocabulary must not overlap.
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Task:
    source: Path
    target: Path


@dataclass(frozen=True)
class Outcome:
    task: Task
    error: str | None = None
    warnings: tuple[str, ...] = ()


def run_here(job: Job, tasks: list[Task]) -> Generator[Outcome, None, None]:
    pipeline = job.settings.load()
    for task in tasks:
        yield _attempt(job, pipeline, task)


def run_in_processes(job: Job, n_jobs: int, tasks: list[Task]) -> Generator[Outcome, None, None]:
    # Forking is not safe beside threads, and spawning is what every platform has.
    context = multiprocessing.get_context("spawn")
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(min(n_jobs, len(tasks)), context, _follow_parent)
    try:
        futures = {pool.submit(_work, task, job, ""): task for task in tasks}
        for future in as_completed(futures):
            try:
                yield future.result()
            except BrokenExecutor:
                yield _failure(futures[future], "a process died, perhaps for lack of memory.")
    except BaseException:
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def run_on_cluster(job: Job, address: str, tasks: list[Task]) -> Generator[Outcome, None, None]:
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
    with client:
        if not client.nthreads():
            message = f"The scheduler at {address} has no workers. Waiting for one."
            warnings.warn(message, HanstholmWarning, stacklevel=2)
        job = replace(job, settings=_with_absolute_paths(job.settings))
        futures = client.map(_work, tasks, job=job, run_id=uuid.uuid4().hex, pure=False)
        task_of = dict(zip(futures, tasks))
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield _failure(task_of[future], "every worker that tried it died.")
            except HanstholmError:
                raise
            except Exception as error:  # A lost scheduler, or a worker without this package.
                raise HanstholmError(
                    f"The cluster at {address} failed: {type(error).__name__}: {error}. "
                    "The same command will go on from here."
                ) from None


def _with_absolute_paths(settings: Settings) -> Settings:
    model = settings.model
    if model is not None and os.path.isdir(model):
        model = os.path.abspath(model)
    return replace(settings, model=model, code=settings.code and settings.code.resolve())


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


def _work(task: Task, job: Job, run_id: str) -> Outcome:
    with _LOCK:
        return _attempt(job, _load_once(job.settings, run_id), task)


@lru_cache(maxsize=1)
def _load_once(settings: Settings, run_id: str) -> Pipeline:
    """Once for each run: a cluster's worker may live on while the model is trained anew."""
    return settings.load()


def _attempt(job: Job, pipeline: Pipeline, task: Task) -> Outcome:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HanstholmWarning)
        try:
            task.target.parent.mkdir(parents=True, exist_ok=True)
            job.parse_files(pipeline, str(task.source), str(task.target))
        except HanstholmError as error:
            return _failure(task, str(error))
        except Exception as error:  # Whatever one file does, the others must not be lost.
            return _failure(task, f"{type(error).__name__}: {error}")
    return Outcome(task, warnings=tuple(str(warning.message) for warning in caught))


def _failure(task: Task, cause: str) -> Outcome:
    return Outcome(task, cause if str(task.source) in cause else f"{task.source}: {cause}")
