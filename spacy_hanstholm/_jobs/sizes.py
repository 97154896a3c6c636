"""How much room a pipeline takes on disk."""

import tempfile
from pathlib import Path

from spacy.language import Language


def bytes_in(folder: str | Path) -> int:
    return sum(path.stat().st_size for path in Path(folder).rglob("*") if path.is_file())


def folder_size(nlp: Language) -> int:
    with tempfile.TemporaryDirectory() as folder:
        nlp.to_disk(folder)
        return bytes_in(folder)
