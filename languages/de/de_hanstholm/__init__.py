"""The German weights of spacy-hanstholm. Start with `spacy.load("de_hanstholm")`."""

from pathlib import Path
from typing import Any


def load(**options: Any) -> Any:
    """The pipeline, with the arguments of `spacy.load`."""
    from spacy_hanstholm._pipeline.weights.assembly import load_package

    return load_package(Path(__file__).with_name("meta.json"), **options)
