"""Loads pipelines and users' code, with spaCy's own errors turned into messages."""

import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import spacy
from spacy.language import Language
from spacy.strings import get_string_id

from .._errors import HanstholmError

ENGLISH = "en"


@contextmanager
def failing_as(what: str) -> Iterator[None]:
    """For calls into spaCy with a user's config or model, where any kind of error can come."""
    try:
        yield
    except HanstholmError:
        raise
    except Exception as error:
        # A config error ends with the whole section as a dict, which buries the cause.
        lines = [line for line in str(error).strip().split("\n") if not line.startswith("{'")]
        cause = "\n".join(lines)
        if not cause or not isinstance(error, ValueError | OSError | ImportError):
            cause = f"{type(error).__name__}: {cause}"
        raise HanstholmError(f"{what}: {cause}") from error


def import_code(path: Path | None) -> None:
    """Import a file once, since it registers names that can be registered only once."""
    if path is None:
        return
    name = f"_hanstholm_code_{get_string_id(str(path.resolve()))}"
    if name in sys.modules:
        return
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None or not path.is_file():
        raise HanstholmError(f"--code {path} is not a Python file. Check the path.")
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    try:
        with failing_as(f"Cannot import {path}"):
            spec.loader.exec_module(module)
    except HanstholmError:
        del sys.modules[name]
        raise


def load_pipeline(model: str | None) -> Language:
    """A folder, an installed package, or the shipped English weights."""
    if model is None or (model == ENGLISH and not is_pipeline(Path(model))):
        nlp = spacy.blank(ENGLISH)
        nlp.add_pipe("hanstholm_tagger", "tagger")
        nlp.add_pipe("hanstholm_parser", "parser")
        return nlp
    path = Path(model)
    if not is_pipeline(path) and not (model.isidentifier() and spacy.util.is_package(model)):
        cause = "it has no config.cfg and meta.json" if path.exists() else "there is no such folder"
        remedy = "Give the --output of `hanstholm train`, or the name of an installed pipeline"
        if is_pipeline(path / "model-best"):
            remedy = f"Try --model {path / 'model-best'}"
        raise HanstholmError(f"Cannot load the model {model}: {cause}. {remedy}.")
    with failing_as(f"Cannot load the model {model}"):
        return spacy.load(path if is_pipeline(path) else model)


def is_pipeline(path: Path) -> bool:
    return (path / "config.cfg").is_file() and (path / "meta.json").is_file()
