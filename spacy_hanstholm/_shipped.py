"""Finds the templates and configs that ship with the package."""

from pathlib import Path

_SUFFIXES = {"templates": ".txt", "configs": ".cfg"}


def shipped(kind: str) -> dict[str, Path]:
    """The shipped "templates" or "configs", by name."""
    package = Path(__file__).parent
    # A wheel has them inside the package, and a checkout beside it.
    folder = package / kind if (package / kind).is_dir() else package.parent / kind
    return {path.stem: path for path in sorted(folder.glob(f"*{_SUFFIXES[kind]}"))}


def find(kind: str, name: str) -> Path | None:
    """A file that exists wins over a shipped one, whose suffix is optional. A bare name is
    always the shipped one, whatever lies in the working directory."""
    known = shipped(kind)
    if name in known:
        return known[name]
    if Path(name).is_file():
        return Path(name)
    return known.get(name.removesuffix(_SUFFIXES[kind]))
