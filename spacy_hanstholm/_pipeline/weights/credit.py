"""The licence and the credit that a pipeline takes on with the shipped weights."""

from pathlib import Path
from typing import Any

import srsly

from .manifest import Manifest, installed

# `spacy package` copies a file of this name into the package that it makes.
FILE_NAME = "LICENSES_SOURCES"


def write_beside(folder: Path) -> None:
    """Put the credit in the pipeline that `folder` is being saved into, if its meta names
    shipped weights. spaCy writes the meta first, and has no place for other files."""
    meta_file = folder.parent / "meta.json"
    if not (meta_file.is_file() and meta_file.with_name("config.cfg").is_file()):
        return
    sources = sources_of(srsly.read_json(meta_file))
    named = {source.get("name") for source in sources}
    file = meta_file.with_name(FILE_NAME)
    for manifest in installed().values():
        name = brought_sources(manifest)[0]["name"]
        if name not in named or manifest.license_file is None:
            continue
        notice = manifest.license_file.read_text("utf-8")
        earlier = file.read_text("utf-8", errors="replace") if file.is_file() else ""
        if notice not in earlier:
            parts = [earlier, *map(_describe, sources), f"# {name}, in detail\n\n{notice}"]
            file.write_text("\n".join(filter(None, parts)), "utf-8")


def brought_sources(manifest: Manifest) -> list[dict[str, str]]:
    """Those that its components take along. In an installed set, the first is the set itself."""
    return [s for s in sources_of(manifest.meta) if s.get("used_for", "weights") == "weights"]


def sources_of(meta: dict[str, Any]) -> list[dict[str, str]]:
    """Copies, as mappings. spaCy allows strings instead, but not a mixture."""
    return [dict(s) if isinstance(s, dict) else {"name": s} for s in meta.get("sources") or []]


def _describe(source: dict[str, str]) -> str:
    fields = dict(source)
    name = fields.pop("name", "")
    return f"# {name}\n\n" + "".join(f"* {key}: {value}\n" for key, value in fields.items())
