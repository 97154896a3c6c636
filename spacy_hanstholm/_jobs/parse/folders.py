"""A folder of files in, a folder of results out. Large files are done, and resumed, in shards."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..._errors import HanstholmError
from ..._formats import list_inputs, open_output
from ..._formats.files.output import remove_leftovers
from ..parallel.workers import Workers
from ..progress import Stage, log
from ..running.pipeline import Pipeline
from ..shards import unfinished
from . import shard_results
from .job import SUFFIXES, Job
from .shard_results import ParseTask, join, read_result, shard_tasks

# This process reads the files that it cuts, and could not feed many workers so. Between these
# sizes, a file is cut only if it is a large share of one worker's load.
SMALL_FILE, HUGE_FILE = 300_000, 50_000_000
_WORKERS_IN_A_CLUSTER = 16
_GZIP_RATIO = 3


@dataclass(frozen=True)
class FileTask:
    job: Job
    source: str
    target: Path

    def run(self, pipeline: Pipeline) -> None:
        self.target.parent.mkdir(parents=True, exist_ok=True)
        self.job.parse_files(pipeline, [self.source], str(self.target))

    @property
    def shards(self) -> Path:
        """The folder of its finished shards: hidden, so that reading the results passes over it."""
        name = hashlib.sha256(os.fsencode(self.target.name)).hexdigest()[:16]
        return self.target.with_name(f".{name}.pieces")


@dataclass
class _File:
    """How far a file has come."""

    task: FileTask
    size: int
    results: list[Path] | None = None
    """Of a file that is cut, those that have been read so far."""
    n_running: int = 0
    is_read: bool = False
    shown: int = 0
    errors: list[str] = field(default_factory=list)


def parse_folder(
    source: Path, target: Path, job: Job, workers: Workers, *, overwrite: bool = False
) -> None:
    """Do the files that have no result yet, and report those that fail."""
    target = target.resolve()
    tasks = _plan(source.resolve(), target, job)
    since = _options_changed(target, job)
    pending = [task for task in tasks if overwrite or not _is_finished(task, since)]
    if overwrite:
        for task in tasks:
            shutil.rmtree(task.shards, ignore_errors=True)
    n_failed = _Run(pending, workers).finish() if pending else 0
    remove_leftovers(task.target for task in tasks)
    n_skipped = len(tasks) - len(pending)
    log.info(
        f"Parsed {len(pending) - n_failed:,} of {len(tasks):,} files into {target}."
        + (f" Skipped {n_skipped:,} that had a result already." if n_skipped else "")
    )
    if n_failed:
        raise HanstholmError(
            f"{n_failed:,} of the files failed. The same command will try only those again."
        )


class _Run:
    def __init__(self, tasks: list[FileTask], workers: Workers) -> None:
        self._files = [_File(task, _size(task.source)) for task in tasks]
        self._workers = workers
        self._open: dict[str, _File] = {}
        self._n_failed = 0
        self._total = sum(file.size for file in self._files)
        self._stage = Stage("Parsing", self._total)

    def finish(self) -> int:
        """Return the number of files that failed."""
        with closing(self._workers.run(self._tasks())) as outcomes:
            for task, outcome in outcomes:
                file = self._open[task.source]
                file.n_running -= 1
                if outcome.error is not None:
                    file.errors.append(outcome.error)
                if isinstance(task, ParseTask):
                    self._advance(file, task.shard.n_characters)
                self._close_if_done(file)
        return self._n_failed

    def _tasks(self) -> Iterator[FileTask | ParseTask]:
        n_workers = _WORKERS_IN_A_CLUSTER if self._workers.scheduler else self._workers.jobs
        largest = min(max(self._total // (4 * n_workers), SMALL_FILE), HUGE_FILE)
        for file in self._files:
            self._open[file.task.source] = file
            is_cut = file.size > largest or file.task.shards.is_dir()
            for task in self._shards(file) if is_cut else iter([file.task]):
                file.n_running += 1
                yield task
            file.is_read = True
            self._close_if_done(file)

    def _shards(self, file: _File) -> Iterator[ParseTask]:
        """Those that no earlier run has done."""
        job, source, folder = file.task.job, file.task.source, file.task.shards
        results: list[Path] = []
        file.results = results

        def tasks() -> Iterator[ParseTask]:
            status, length = os.stat(source), shard_results.CHARACTERS_PER_SHARD
            version = f"({job.describe()}, {length}, {status.st_size}, {status.st_mtime_ns})"
            prefix = hashlib.sha256(version.encode()).hexdigest()[:16]
            for task in shard_tasks(job, [source]):
                if file.errors:
                    return
                folder.mkdir(parents=True, exist_ok=True)
                results.append(folder / f"{prefix}-{len(results)}")
                yield replace(task, target=results[-1])

        try:
            yield from unfinished(
                tasks(), lambda task: self._advance(file, task.shard.n_characters)
            )
        except (HanstholmError, OSError) as error:
            file.errors.append(str(error))

    def _advance(self, file: _File, size: int) -> None:
        size = min(size, file.size - file.shown)
        file.shown += size
        self._stage.advance(size)

    def _close_if_done(self, file: _File) -> None:
        if not file.is_read or file.n_running:
            return
        target = file.task.target
        if file.results is not None and not file.errors:
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                join(map(read_result, file.results), file.task.job, [file.task.source], str(target))
                shutil.rmtree(file.task.shards, ignore_errors=True)
            except (HanstholmError, OSError) as error:
                file.errors.append(str(error))
        if file.errors:
            self._n_failed += 1
            log.error(file.errors[0])
            if target.is_file():
                log.warning("%s is kept, and is from an earlier run.", target)
        self._advance(file, file.size)
        del self._open[file.task.source]


def _plan(source: Path, target: Path, job: Job) -> list[FileTask]:
    if source.is_relative_to(target):
        raise HanstholmError(
            f"The input {source} is in the output folder, where results could replace it. "
            "Give another --output."
        )
    if target.exists() and not target.is_dir():
        raise HanstholmError(f"{target} is a file. Give --output a folder for the results.")
    suffix = SUFFIXES[job.format]
    sources: dict[Path, Path] = {}
    for file in map(Path, list_inputs(source)):
        if not file.parent.resolve().is_relative_to(target):
            result = target / (str(file.relative_to(source)).removesuffix(suffix) + suffix)
            if sources.setdefault(result, file) != file:
                raise HanstholmError(
                    f"{sources[result]} and {file} would both be written to {result}. Rename one."
                )
    return [FileTask(job, str(file), result) for result, file in sources.items()]


def _size(path: str) -> int:
    """About how many bytes a file has when it is unpacked."""
    try:
        size = os.path.getsize(path)
    except OSError:  # Reading it will say why.
        size = 0
    return 1 + size * (_GZIP_RATIO if path.lower().endswith((".gz", ".spacy", ".parquet")) else 1)


def _options_changed(target: Path, job: Job) -> int:
    """When the folder was first given these options, in nanoseconds. A hidden file has them."""
    note, options = target / f"{SUFFIXES[job.format]}.options", job.newer_options()
    if (note.read_text("utf-8", "replace") if note.exists() else "") != options:
        target.mkdir(parents=True, exist_ok=True)
        with open_output(note) as out:
            out.write(options)
    return note.stat().st_mtime_ns if note.exists() else -1


def _is_finished(task: FileTask, since: int) -> bool:
    """A result is always whole, but its input or the options may have changed since."""
    try:
        written = task.target.stat().st_mtime_ns
        return written > since and written >= os.stat(task.source).st_mtime_ns
    except OSError:
        return False
