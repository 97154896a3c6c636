"""Runs tasks on a Dask cluster."""

import os
import threading
import uuid
import warnings
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from ..._errors import HanstholmError, HanstholmWarning
from ..._process_pool import ProcessPool, ahead
from ..running.settings import Settings
from .tasks import TASKS_PER_WORKER, Outcome, T, Task, failure, work

_CONNECT_SECONDS = 15
_ATTEMPTS = 3
_ONE_AT_A_TIME = threading.Lock()


def run_on_cluster(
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

        def n_waiting() -> int:
            return TASKS_PER_WORKER * (len(ask(client.nthreads)) or 1)

        for task, future in ahead(tasks, submit, n_waiting):
            try:
                outcome = ask(future.result)
            except distributed.KilledWorker:
                outcome = failure(task, "every worker that tried it died.")
            yield task, outcome


class _Call:
    """Not a dataclass or a list of arguments, whose insides Dask would search for futures."""

    def __init__(self, task: Task, settings: Settings, run_id: str) -> None:
        self._arguments = task, settings, run_id

    def __call__(self) -> Outcome:
        task, settings, run_id = self._arguments
        if settings.code is None:
            return work(task, settings, run_id)
        with _ONE_AT_A_TIME:
            for _ in range(_ATTEMPTS):
                with suppress(ChildProcessError):
                    return _process_for(settings, run_id).call(task)
                _process_for.cache_clear()
        return failure(task, "every process that tried it died.")


@lru_cache(maxsize=1)
def _process_for(settings: Settings, run_id: str) -> ProcessPool:
    """A cluster's worker lives on while `--code` changes, and spaCy registers a name only once."""
    return ProcessPool(partial(work, settings=settings), 1, "detached")


def _with_absolute_paths(settings: Settings) -> Settings:
    model = settings.model
    if model is not None and os.path.isdir(model):
        model = os.path.abspath(model)
    return replace(settings, model=model, code=settings.code and settings.code.resolve())
