"""What the steps of the recipe share: their places, the command, and being done only once."""

import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import tomllib

from .conllu import Sentence


@dataclass(frozen=True)
class Language:
    code: str
    data: Path
    work: Path

    @property
    def sources(self) -> Any:
        return import_module(f"languages.{self.code}.sources")

    @property
    def has_treebank(self) -> bool:
        return hasattr(self.sources, "treebank")

    @property
    def treebank(self) -> Path:
        return self.work / "train.conllu"

    def verbs(self) -> dict[str, Any]:
        return tomllib.loads(Path(self.sources.__file__).with_name("verbs.toml").read_text("utf-8"))

    def read(self, part: str) -> Iterator[Sentence]:
        return self.sources.treebank(self.data, part)


def once(path: Path, make: Callable[[Path], object], keeps_part: bool = False) -> Path:
    """A file or a folder gets its name only when it is whole. With `keeps_part`, `make` can go on
    from what an interrupted run has left."""
    if not path.exists():
        part = path.with_name(f"unfinished_{path.name}")
        if part.is_dir() and not keeps_part:
            shutil.rmtree(part)
        print(f"Making {path}", flush=True)
        make(part)
        part.rename(path)
    return path


def hanstholm(*arguments: object, **options: object) -> None:
    command = [*map(str, arguments), *(f"--{name}={value}" for name, value in options.items())]
    if subprocess.call([sys.executable, "-m", "spacy", "hanstholm", *command]):
        sys.exit(f"This failed: hanstholm {' '.join(command)}")
