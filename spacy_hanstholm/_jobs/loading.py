"""Loads pipelines and users' code, with spaCy's own errors turned into messages."""

import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import spacy
from spacy.language import Language
from spacy.strings import get_string_id

from .._errors import HanstholmError
from .._pipeline.weights import manifest
from .._pipeline.weights.assembly import from_weights
from .languages import find_language, missing_tokenizer


@contextmanager
def failing_as(what: str) -> Iterator[None]:
    """For calls into spaCy with a user's config or model, where any kind of error can come."""
    try:
        yield
    except HanstholmError:
        raise
    except Exception as error:
        if remedy := missing_tokenizer(error):
            raise HanstholmError(f"{what}: {remedy}") from error
        # A config error ends with the whole section as a dict, which buries the cause.
        lines = [line for line in str(error).strip().split("\n") if not line.startswith("{'")]
        cause = "\n".join(lines)
        if not cause or not isinstance(error, ValueError | OSError | ImportError):
            cause = f"{type(error).__name__}: {cause}"
        raise HanstholmError(f"{what}: {cause}") from error


def check_language(code: str) -> None:
    """Refuse a `--lang` that spaCy does not have, and suggest the one that was meant."""
    try:
        spacy.util.get_lang_class(code)
    except (ImportError, AttributeError, TypeError, ValueError):
        meant = find_language(code)
        remedy = f"Try --lang {meant}" if meant else "Give a code such as en or fr, or xx for any"
        raise HanstholmError(f"spaCy has no language {code!r}. {remedy}.") from None


def import_code(code: str | os.PathLike[str] | None) -> None:
    """Import a file once, since it registers names that can be registered only once."""
    if code is None:
        return
    path = Path(code)
    name = f"_hanstholm_code_{get_string_id(str(path.resolve()))}"
    if name in sys.modules:
        return
    if path.suffix != ".py" or not path.is_file():
        raise HanstholmError(f"--code {path} is not a Python file. Check the path.")
    sys.modules[name] = module = ModuleType(name)
    module.__file__ = str(path.absolute())
    try:
        with failing_as(f"Cannot import {path}"):
            # From the source, since cached bytecode misses an edit made within the same second.
            exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
    except HanstholmError:
        del sys.modules[name]
        raise


def load_pipeline(
    model: str | None, *, tokenizer: bool = True, role: str = "model", ner: bool = False
) -> Language:
    """A folder, an installed package, or a set of shipped weights, with `ner` their own.

    Without `tokenizer`, it loads even if the package of its own tokenizer is missing.
    `role` is what messages call it.
    """
    if model is None:
        return from_weights(manifest.default(), ner)
    if model in manifest.installed() and not is_pipeline(Path(model)):
        return from_weights(manifest.find(model), ner)
    path, what = Path(model), f"Cannot load the {role} {model}"
    if not is_pipeline(path) and not (model.isidentifier() and spacy.util.is_package(model)):
        raise HanstholmError(f"{what}: {_why_no_pipeline(model)}")
    options: dict[str, Any] = {}
    if not tokenizer:
        plain = {"nlp": {"tokenizer": {"@tokenizers": "spacy.Tokenizer.v1"}}}
        options = {"config": plain, "exclude": ["tokenizer"]}
    with failing_as(what):
        try:
            return spacy.load(path if is_pipeline(path) else model, **options)
        except Exception as error:
            if unknown := re.search(r"\[E(?:002|893)\] .*? '([^']*)'", str(error)):
                raise HanstholmError(f"{what}: {_why_unknown(unknown[1], model)}") from error
            raise


def loaded_or_named(model: Any) -> tuple[Language | None, str | None]:
    """A caller's pipeline, or else what to give `load_pipeline`."""
    if isinstance(model, Language):
        return model, None
    if model is not None and not isinstance(model, str | os.PathLike):
        raise HanstholmError(f"Give a pipeline, or its name or folder, not {type(model).__name__}.")
    return None, None if model is None else os.fspath(model)


def _why_no_pipeline(model: str) -> str:
    path = Path(model)
    if is_pipeline(path / "model-best"):
        return f"it has no config.cfg and meta.json. Try {path / 'model-best'}."
    remedy = "Give the --output of `hanstholm train`, or the name of an installed pipeline."
    if path.exists():
        return f"it has no config.cfg and meta.json. {remedy}"
    missing = "there is no such folder or installed pipeline."
    if line := manifest.how_to_install(model):
        return f"{missing} {line}"
    if re.fullmatch(r"[a-z]{2,3}_(core|dep|ent|sent)_[a-z]+_[a-z]+", model):
        return f"{missing} Install it with: python -m spacy download {model}"
    if re.fullmatch(r"[\w-]+", model) and (code := find_language(model)):
        sets = manifest.installed().values()
        shipped = f"{missing} The weights that ship are "
        shipped += "; ".join(
            f"for {spacy.util.get_lang_class(lang).__name__}: "
            + " and ".join(found.name for found in sets if found.lang == lang)
            for lang in dict.fromkeys(found.lang for found in sets)
        )
        if manifest.for_language(code):
            return f"{shipped}."
        if line := manifest.how_to_install(code):
            return f"{missing} {line}"
        return (
            f"{shipped}. For another language, run `hanstholm distill PIPELINE TEXT --output DIR` "
            f"on one of spaCy's pipelines (https://spacy.io/models/{code}), or "
            f"`hanstholm train TREEBANK --lang {code} --output DIR`, and then give DIR."
        )
    return f"{missing} {remedy}"


def _why_unknown(name: str, model: str) -> str:
    """For a component or function that nothing has registered."""
    packages = []
    with suppress(OSError, ValueError, ImportError, KeyError, TypeError):
        folder = Path(model) if is_pipeline(Path(model)) else spacy.util.get_package_path(model)
        packages = json.loads((folder / "meta.json").read_text("utf-8"))["requirements"]
    listed = " ".join(repr(item) for item in packages if not item.startswith("spacy-hanstholm"))
    install = f"Run `pip install {listed}`" if listed else "Install the package that has it"
    return (
        f"it needs {name!r}, which no installed package provides. "
        f"{install}, or name the Python file that registers it with --code."
    )


def is_pipeline(path: Path) -> bool:
    return (path / "config.cfg").is_file() and (path / "meta.json").is_file()
