"""Fast tags, lemmas, trees and entities for spaCy. Start with `spacy.load("spacy_hanstholm")`.

Modules whose names start with an underscore are private and may change in any release.
"""

from importlib import import_module
from importlib.machinery import PathFinder
from typing import TYPE_CHECKING, Any

from ._errors import HanstholmError, HanstholmWarning

if TYPE_CHECKING:
    from ._formats.api import to_arrow, to_conllu
    from ._jobs.distill import distill
    from ._jobs.evaluate import evaluate
    from ._jobs.train import train
    from ._parser.alternatives import Tree
    from ._parser.explain import Explanation, Step
    from ._parser.feature_names import Feature
    from ._pipeline.accelerate import accelerate
    from ._pipeline.lemmatizer import Lemmatizer
    from ._pipeline.ner import EntityRecognizer
    from ._pipeline.parser import Parser
    from ._pipeline.tagger import Tagger
    from ._pipeline.weights.assembly import load

__all__ = [
    "EntityRecognizer",
    "Explanation",
    "Feature",
    "HanstholmError",
    "HanstholmWarning",
    "Lemmatizer",
    "Parser",
    "Step",
    "Tagger",
    "Tree",
    "__version__",
    "accelerate",
    "distill",
    "evaluate",
    "load",
    "to_arrow",
    "to_conllu",
    "train",
]
__version__ = "0.3.0"

# spaCy imports this package whenever anyone creates a pipeline, so these wait until they are used.
_MODULES = {
    "EntityRecognizer": "._pipeline.ner",
    "Explanation": "._parser.explain",
    "Feature": "._parser.feature_names",
    "Lemmatizer": "._pipeline.lemmatizer",
    "Parser": "._pipeline.parser",
    "Step": "._parser.explain",
    "Tagger": "._pipeline.tagger",
    "Tree": "._parser.alternatives",
    "accelerate": "._pipeline.accelerate",
    "distill": "._jobs.distill",
    "evaluate": "._jobs.evaluate",
    "load": "._pipeline.weights.assembly",
    "to_arrow": "._formats.api",
    "to_conllu": "._formats.api",
    "train": "._jobs.train",
}

if PathFinder.find_spec(f"{__name__}._shared", __path__) is None:
    raise ImportError(
        f"Python found spacy_hanstholm in {__path__[0]}, a checkout that is not compiled: "
        "run `pip install -e .` there, or start Python in another folder."
    )


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULES})
