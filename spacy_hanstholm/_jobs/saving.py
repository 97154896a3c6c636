"""Saves a pipeline in a folder, whole or not at all, and beside whatever else is there."""

import os
import shutil
import warnings
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path

from spacy.language import Language
from thinc.api import Config

from .._errors import HanstholmError, HanstholmWarning
from .._formats.files.output import temporary_beside
from .loading import is_pipeline
from .signals import uninterrupted

# What spaCy's components and ours keep in their folders.
_SAVED = (
    *("model", "cfg", "moves", "trees", "patterns", "patterns.jsonl", "lookups/lookups.bin"),
    *("strings.json", "lookups.bin", "key2row", "vectors", "vectors.cfg"),
)


def check_destination(path: Path, overwrite: bool) -> None:
    """Refuse, before any training, what `save_pipeline` could not or must not do."""
    path = path.resolve()
    leftovers = _leftovers(path)
    if is_pipeline(path) or any((old / "config.cfg").exists() for old in _leftovers(path, "old")):
        if not overwrite:
            raise HanstholmError(f"{path} holds a model. Add --overwrite to replace it.")
    elif _leftovers(path, "old"):  # The first model in this folder was only half moved in.
        pass
    elif path.exists() and (not path.is_dir() or set(path.iterdir()) - set(leftovers)):
        raise HanstholmError(
            f"{path} exists and is not a model, so it will not be replaced. "
            "Give --output a new or empty folder."
        )
    nearest = next(folder for folder in (path, *path.parents) if folder.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise HanstholmError(f"Cannot make the folder {path}. Give --output another place.")


def _leftovers(path: Path, *names: str) -> list[Path]:
    """The hidden folders of a save that was killed."""
    found = (path.glob(f".{name}.{'[0-9a-f]' * 8}.tmp") for name in names or ("old", "new"))
    return [folder for some in found for folder in some]


def model_files(path: Path, config_in: Path | None = None) -> list[Path]:
    """The files of the pipeline in a folder, if any. Its config comes first."""
    names = ["config.cfg", "meta.json", "tokenizer", "vocab"]
    config = (config_in or path) / names[0]
    with suppress(Exception):  # A damaged config fails in many ways, and then names no component.
        names += Config().from_disk(config, interpolate=False)["nlp"]["pipeline"]
    tops = [path / name for name in names if name == Path(name).name != ".."]
    files = [top / name for top in tops if not top.is_symlink() for name in _SAVED]
    return [file for file in tops + files if file.is_file() or file.is_symlink()]


def save_pipeline(nlp: Language, path: Path) -> None:
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    new = temporary_beside(path / "new" if path.exists() else path)
    try:
        nlp.to_disk(new)
        with uninterrupted():
            if path.exists():
                _replace_model(path, new)
            else:
                new.rename(path)
    finally:
        with uninterrupted():
            shutil.rmtree(new, ignore_errors=True)


def _old_files(path: Path, new: Path) -> list[Path]:
    """After a swap that was killed, they are what remains of one model and has come of another."""
    files = model_files(path)
    if not is_pipeline(path):
        for folder in set(_leftovers(path)) - {new}:
            named = model_files(path, folder)
            files += [file for file in named if not (folder / file.relative_to(path)).exists()]
    return list(dict.fromkeys(files))


def _replace_model(path: Path, new: Path) -> None:
    """The config goes first and comes last, so that a mixture of two models never opens."""
    old, old_files = temporary_beside(path / "old"), _old_files(path, new)
    with ExitStack() as undo:

        def move(source: Path, target: Path) -> None:
            source.rename(target)
            undo.callback(target.rename, source)

        def move_in(source: Path, target: Path) -> None:
            if source.is_dir() and target.is_dir():
                for item in sorted(source.iterdir(), key=lambda item: item.name == "config.cfg"):
                    move_in(item, target / item.name)
                return
            if os.path.lexists(target):
                names = (target.with_name(f"{target.name}.{n}") for n in count(1))
                move(target, aside := next(name for name in names if not os.path.lexists(name)))
                message = f"The model needs the name {target}. What had it is now {aside.name}."
                warnings.warn(message, HanstholmWarning, stacklevel=2)
            move(source, target)

        old.mkdir()
        undo.callback(old.rmdir)
        for number, file in enumerate(old_files):
            move(file, old / (file.name if file == path / "config.cfg" else str(number)))
        move_in(new, path)
        undo.pop_all()
    for folder in _leftovers(path):
        shutil.rmtree(folder, ignore_errors=True)
    folders = {folder for file in old_files for folder in file.parents if path in folder.parents}
    for folder in sorted(folders, reverse=True):
        with suppress(OSError):  # It is not empty.
            folder.rmdir()
