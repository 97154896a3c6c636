"""Finds the templates and configs that ship with the package."""

from importlib import import_module
from pathlib import Path

_SUFFIXES = {"templates": ".txt", "configs": ".cfg"}


def shipped(kind: str) -> dict[str, Path]:
    """The shipped "templates" or "configs", by name."""
    folders = import_module(f"spacy_hanstholm.{kind}").__path__
    return {
        path.stem: path
        for folder in folders
        for path in sorted(Path(folder).glob(f"*{_SUFFIXES[kind]}"))
    }


def find(kind: str, name: str) -> Path | None:
    """A file that exists wins over a shipped one, whose suffix is optional. A bare name is
    always the shipped one, whatever lies in the working directory."""
    known = shipped(kind)
    if name in known:
        return known[name]
    if Path(name).is_file():
        return Path(name)
    return known.get(name.removesuffix(_SUFFIXES[kind]))
