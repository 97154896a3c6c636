"""Lets a process that lives on, such as a Dask worker, run the `--code` that is on disk now."""

import importlib
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import catalogue  # type: ignore[import-untyped]
from spacy.tokens.underscore import Underscore

from .loading import CODE_PREFIX

# What earlier runs added: the user's own modules, and extensions by their table's name.
_modules: set[str] = set()
_extensions: set[tuple[str, str]] = set()
_TABLES = "doc_extensions", "span_extensions", "token_extensions"


@contextmanager
def fresh_code() -> Iterator[None]:
    """Forget the code of earlier runs, before a block that imports code and loads a pipeline.

    spaCy refuses a name that is registered twice, or keeps the older function.
    """
    for key, value in list(catalogue.REGISTRY.items()):
        if _is_forgotten(value):
            del catalogue.REGISTRY[key]
    hidden = {
        (table, name): getattr(Underscore, table).pop(name, ()) for table, name in _extensions
    }
    # A library that stays imported does not register its extensions again.
    kept = {key: ext for key, ext in hidden.items() if ext and not any(map(_is_forgotten, ext))}
    for name in _modules:
        # A cache that is as old as its source, to the second, would pass for current.
        with suppress(OSError, TypeError):
            Path(getattr(sys.modules.pop(name, None), "__cached__", None)).unlink()  # type: ignore[arg-type]
    _modules.clear()
    importlib.invalidate_caches()
    modules_before, extensions_before = set(sys.modules), _all_extensions()
    try:
        yield
    finally:
        for (table, name), extension in kept.items():
            getattr(Underscore, table).setdefault(name, extension)
        _extensions.clear()
        _extensions.update(_all_extensions() - extensions_before)
        _modules.update(_own_modules(set(sys.modules) - modules_before))


def _all_extensions() -> set[tuple[str, str]]:
    return {(table, name) for table in _TABLES for name in getattr(Underscore, table)}


def _is_forgotten(value: Any) -> bool:
    """`Language.component` registers a closure of spaCy's around the user's function."""
    values = [value]
    for cell in getattr(value, "__closure__", None) or ():
        with suppress(ValueError):
            values.append(cell.cell_contents)
    return any(getattr(item, "__module__", None) in _modules for item in values)


def _own_modules(names: set[str]) -> set[str]:
    """The `--code` file, and the Python files that came with it and are no installed library."""
    if not any(name.startswith(CODE_PREFIX) for name in names):
        return set()
    installed = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    installed.append(str(Path(__file__).parent.parent))
    files = {name: getattr(sys.modules[name], "__file__", None) or "" for name in names}
    return {
        name
        for name, file in files.items()
        if name.startswith(CODE_PREFIX)
        or (file.endswith(".py") and not any(map(Path(file).is_relative_to, installed)))
    }
