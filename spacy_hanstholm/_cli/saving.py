"""Saves a pipeline so that a folder holds the old model or the new one, never a mixture."""

import os
import shutil
from pathlib import Path

from spacy.language import Language

from .._errors import HanstholmError
from .._formats.output import temporary_beside
from .loading import is_pipeline


def check_destination(path: Path, overwrite: bool) -> None:
    """Refuse, before any training, what `save_pipeline` could not or must not do."""
    path = path.resolve()
    if path.is_dir() and Path.cwd().is_relative_to(path):
        raise HanstholmError(f"The working directory is in {path}. Give --output another folder.")
    if is_pipeline(path):
        if not overwrite:
            raise HanstholmError(f"{path} holds a model. Add --overwrite to replace it.")
    elif path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise HanstholmError(
            f"{path} exists and is not a model, so it will not be replaced. "
            "Give --output a new or empty folder."
        )
    parent = next(folder for folder in path.parents if folder.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK) or os.path.ismount(path):
        raise HanstholmError(f"Cannot make the folder {path}. Give --output another place.")


def save_pipeline(nlp: Language, path: Path) -> None:
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    new, old = temporary_beside(path), temporary_beside(path)
    try:
        nlp.to_disk(new)
        if path.exists():
            path.rename(old)
        new.rename(path)
    finally:
        if old.exists() and not path.exists():
            old.rename(path)
        for folder in new, old:
            shutil.rmtree(folder, ignore_errors=True)
