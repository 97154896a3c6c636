"""Finds the templates, the configs and the data of languages that ship with the package."""

import json
from functools import cache
from pathlib import Path
from typing import Any

_SUFFIXES = {"templates": ".txt", "configs": ".cfg"}


def _folder(kind: str) -> Path:
    """A wheel has it inside the package, and a checkout beside it."""
    package = Path(__file__).parent
    return package / kind if (package / kind).is_dir() else package.parent / kind


@cache
def language_data(lang: str, name: str) -> dict[str, Any]:
    """`languages/LANG/NAME.json`. What it lacks, if it exists at all, comes from `xx`."""
    data: dict[str, Any] = {}
    for code in "xx", lang:
        if (file := _folder("languages") / code / f"{name}.json").is_file():
            data |= json.loads(file.read_bytes())
    return data


def shipped(kind: str) -> dict[str, Path]:
    """The shipped "templates" or "configs", by name."""
    return {path.stem: path for path in sorted(_folder(kind).glob(f"*{_SUFFIXES[kind]}"))}


def find(kind: str, name: str) -> Path | None:
    """A file that exists wins over a shipped one, whose suffix is optional. A bare name is
    always the shipped one, whatever lies in the working directory."""
    known = shipped(kind)
    if name in known:
        return known[name]
    if Path(name).is_file():
        return Path(name)
    return known.get(name.removesuffix(_SUFFIXES[kind]))
