"""Finds the files behind the setting `weights`: an installed set, or a trained pipeline's folder.

A package of weights names itself in the entry point `spacy_hanstholm_weights`. Its `meta.json` is
spaCy's, which has the language, the licence and the credit, with one more key:

    "hanstholm": {
      "weights": {NAME: {"scheme": "ud" or "spacy", "files": {KIND: FILE}}},
      "license_file": FILE,
      "config": FILE,   the whole pipeline, as `spacy.load` gives it
      "vectors": FILE,  optional, as is "norms"
      "omitted": [LABEL],  optional: the types of spaCy's entities that it has no data for
    }

A FILE is relative to `meta.json`. Of a language's sets, the first is its default.
"""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import catalogue
import srsly
from thinc.api import Config

from ..._errors import HanstholmError
from ..._shipped import language_data

KEY = "hanstholm"
# Those that `hanstholm parse` and `accelerate` use unasked, in the order of a pipeline.
SYNTAX_KINDS = ("tagger", "lemmatizer", "parser")
KINDS = (*SYNTAX_KINDS, "ner", "senter")
# `spacy info` looks for a pipeline's meta at the top of its package.
OWN_META = Path(__file__).parents[2] / "meta.json"
_PACKAGES = catalogue.create("spacy_hanstholm", "weights", entry_points=True)


@dataclass(frozen=True)
class Manifest:
    """One set of weights. `files` is by kind of component, and `meta` is spaCy's, in `folder`.
    Only an installed set has a `scheme` and a `license_file`."""

    name: str
    lang: str
    files: dict[str, Path]
    folder: Path
    meta: dict[str, Any] = field(repr=False)
    scheme: str | None = None
    license_file: Path | None = None


@cache
def installed() -> dict[str, Manifest]:
    """By name, with this package's own first."""
    others = (Path(p.__file__).with_name("meta.json") for p in _PACKAGES.get_all().values())
    found: dict[str, Manifest] = {}
    for file in dict.fromkeys([OWN_META, *others]):
        meta, folder = srsly.read_json(file), file.parent
        for name, listed in meta[KEY]["weights"].items():
            files = {kind: folder / path for kind, path in listed["files"].items()}
            credit = folder / meta[KEY]["license_file"]
            manifest = Manifest(name, meta["lang"], files, folder, meta, listed["scheme"], credit)
            found.setdefault(name, manifest)
    return found


def default() -> Manifest:
    """The set for a command that names none."""
    return next(iter(installed().values()))


def for_language(lang: str | None, scheme: str | None = None) -> Manifest | None:
    """The installed set with this label scheme, or else the language's default."""
    sets = [manifest for manifest in installed().values() if manifest.lang == lang]
    return min(sets, key=lambda manifest: manifest.scheme != scheme, default=None)


def how_to_install(name: str | None) -> str | None:
    """For the code of a language, or the name of its package, if that exists but is missing."""
    lang = str(name).partition("_")[0]
    package = language_data(lang, "weights").get("package") if lang.isalpha() else None
    if package is None or name not in (lang, package) or for_language(lang):
        return None
    return (
        f"The weights for '{lang}' are in the package {package}, which is not installed. In a "
        f"checkout of spacy-hanstholm, run: pip install ./languages/{lang}"
    )


def find(weights: str) -> Manifest:
    """By the name of a set, a folder, or the name of a package, which means its first set."""
    if weights in installed():
        return installed()[weights]
    folder = Path(weights)
    if not (folder / "config.cfg").is_file():
        if first := next((m for m in installed().values() if m.folder.name == weights), None):
            return first
        if remedy := how_to_install(weights):
            raise HanstholmError(remedy)
        raise HanstholmError(
            f"`weights` is {weights!r}, which is neither a shipped name ({', '.join(installed())}) "
            "nor the folder of a pipeline from `hanstholm distill` or `hanstholm train`."
        )
    try:
        config = Config().from_disk(folder / "config.cfg", interpolate=False)
        names = {block.get("factory"): name for name, block in config["components"].items()}
        lang = config["nlp"]["lang"]
        meta = srsly.read_json(file) if (file := folder / "meta.json").is_file() else {}
    except Exception as error:  # A config's reader fails in many ways.
        raise HanstholmError(f"Cannot read {folder / 'config.cfg'}: {error}") from None
    found = {kind: names.get(f"hanstholm_{kind}") for kind in KINDS}
    files = {kind: folder / name / "model" for kind, name in found.items() if name}
    return Manifest(str(folder.resolve()), lang, files, folder, meta)
