"""Finds the files behind the setting `weights`: a shipped set, or a trained pipeline's folder."""

from pathlib import Path

from thinc.api import Config

from .._errors import HanstholmError

_FOLDER = Path(__file__).parent
KINDS = ("tagger", "lemmatizer", "parser")
# Components that a pipeline gets only if it asks. They read nothing but words, so the shipped sets
# share one file for each.
EXTRA_KINDS = ("ner", "senter")
NAMES = tuple(sorted(file.parent.name for file in _FOLDER.glob("*/parser.bin")))
DEFAULT = "en"


def kinds(weights: str) -> list[str]:
    """Those of KINDS that these weights have, in the order of a pipeline."""
    return [kind for kind in files(weights) if kind in KINDS]


def files(weights: str) -> dict[str, Path]:
    if weights in NAMES:
        shipped = {kind: _FOLDER / weights / f"{kind}.bin" for kind in KINDS}
        shipped |= {kind: _FOLDER / DEFAULT / f"{kind}.bin" for kind in EXTRA_KINDS}
        return {kind: file for kind, file in shipped.items() if file.is_file()}
    folder = Path(weights)
    if not (folder / "config.cfg").is_file():
        raise HanstholmError(
            f"`weights` is {weights!r}, which is neither a shipped name ({', '.join(NAMES)}) nor "
            "the folder of a pipeline from `hanstholm distill` or `hanstholm train`."
        )
    try:
        blocks = Config().from_disk(folder / "config.cfg", interpolate=False)["components"]
        names = {block.get("factory"): name for name, block in blocks.items()}
    except Exception as error:  # A config's reader fails in many ways.
        raise HanstholmError(f"Cannot read {folder / 'config.cfg'}: {error}") from None
    found = {kind: names.get(f"hanstholm_{kind}") for kind in KINDS + EXTRA_KINDS}
    return {kind: folder / name / "model" for kind, name in found.items() if name}
