"""A folder of files in, a folder of results out."""

import os
from collections.abc import Callable, Generator
from contextlib import closing
from pathlib import Path

from .._errors import HanstholmError
from .._formats import list_files
from .._formats.output import remove_leftovers
from . import console
from .options import SUFFIXES
from .workers import Outcome, Task

Runner = Callable[[list[Task]], Generator[Outcome, None, None]]


def parse_folder(
    source: Path, target: Path, output_format: str, run: Runner, *, overwrite: bool = False
) -> None:
    """Have `run` do the files that have no result yet, and report those that fail."""
    tasks = _plan(source.resolve(), target.resolve(), SUFFIXES[output_format])
    pending = [task for task in tasks if overwrite or not _is_finished(task)]
    failed, warned = set(), set()
    if pending:
        with console.progress_bar("Parsing", len(pending)) as bar, closing(run(pending)) as results:
            for outcome in results:
                for warning in outcome.warnings:
                    if warning not in warned:
                        warned.add(warning)
                        console.warn(warning)
                if outcome.error is not None:
                    failed.add(outcome.task)
                    console.fail(outcome.error)
                    if outcome.task.target.is_file():
                        console.warn(f"{outcome.task.target} is kept, and is from an earlier run.")
                bar.update()
    remove_leftovers(task.target for task in tasks)
    n_skipped = len(tasks) - len(pending)
    console.say(
        f"Parsed {len(pending) - len(failed):,} of {len(tasks):,} files into {target}."
        + (f" Skipped {n_skipped:,} that had a result already." if n_skipped else "")
    )
    if failed:
        raise HanstholmError(
            f"{len(failed):,} of the files failed. The same command will try only those again."
        )


def _plan(source: Path, target: Path, suffix: str) -> list[Task]:
    if source.is_relative_to(target):
        raise HanstholmError(
            f"The input {source} is in the output folder, where results could replace it. "
            "Give another --output."
        )
    if target.exists() and not target.is_dir():
        raise HanstholmError(f"{target} is a file. Give --output a folder for the results.")
    sources: dict[Path, Path] = {}
    for file in map(Path, list_files(source)):
        if not file.is_relative_to(target):
            result = target / (str(file.relative_to(source)).removesuffix(suffix) + suffix)
            if sources.setdefault(result, file) != file:
                raise HanstholmError(
                    f"{sources[result]} and {file} would both be written to {result}. Rename one."
                )
    return [Task(file, result) for result, file in sources.items()]


def _is_finished(task: Task) -> bool:
    """A result is always whole, but its input may have changed since."""
    try:
        return os.path.getmtime(task.target) >= os.path.getmtime(task.source)
    except OSError:
        return False
