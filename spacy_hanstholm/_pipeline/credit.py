"""The licence and the credit that a pipeline takes on with the shipped weights."""

from pathlib import Path
from typing import Any

import srsly

from .. import pretrained

# `spacy info` looks for a pipeline's meta at the top of its package.
META_FILE = Path(__file__).parent.parent / "meta.json"
_META = srsly.read_json(META_FILE)
LICENSE: str = _META["license"]
# The first is the weights themselves.
SOURCES: list[dict[str, str]] = [s for s in _META["sources"] if s["used_for"] == "weights"]
# `spacy package` copies a file of this name into the package that it makes.
FILE_NAME = "LICENSES_SOURCES"


def write_beside(folder: Path) -> None:
    """Put the credit in the pipeline that `folder` is being saved into, if its meta names the
    shipped weights. spaCy writes the meta first, and has no place for other files."""
    meta_file = folder.parent / "meta.json"
    if not (meta_file.is_file() and meta_file.with_name("config.cfg").is_file()):
        return
    sources = sources_of(srsly.read_json(meta_file))
    name = SOURCES[0]["name"]
    if not any(source.get("name") == name for source in sources):
        return
    file = meta_file.with_name(FILE_NAME)
    notice = (Path(pretrained.__file__).parent / "LICENSE.txt").read_text("utf-8")
    earlier = file.read_text("utf-8", errors="replace") if file.is_file() else ""
    if notice not in earlier:
        parts = [earlier, *map(_describe, sources), f"# {name}, in detail\n\n{notice}"]
        file.write_text("\n".join(filter(None, parts)), "utf-8")


def sources_of(meta: dict[str, Any]) -> list[dict[str, str]]:
    """Copies, as mappings. spaCy allows strings instead, but not a mixture."""
    return [dict(s) if isinstance(s, dict) else {"name": s} for s in meta.get("sources") or []]


def _describe(source: dict[str, str]) -> str:
    fields = dict(source)
    name = fields.pop("name", "")
    return f"# {name}\n\n" + "".join(f"* {key}: {value}\n" for key, value in fields.items())
