"""Which weights stand in for a pipeline's components, and what to do if none can."""

from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.util import load_config

from ... import pretrained
from ..._errors import HanstholmError
from ..noun_chunks.relations import are_universal
from .components import labels_of
from .config_and_meta import original_name

# The settings of a trained pipeline that are not in its weights, and that its accuracy depends on.
_SEARCH_SETTINGS = ("beam_width", "confidence", "top_k", "min_prob", "temperature")
# The share of an old component's labels that shipped weights must know to stand in for it.
_MIN_SHARED_LABELS = 0.75


def default_weights(nlp: Language, old: dict[str, str]) -> str:
    if nlp.lang != "en":
        raise HanstholmError(
            f"No weights are shipped for the language '{nlp.lang}'. {_how_to_distil(nlp, old)}"
        )
    labels = tuple(labels_of(nlp, old["parser"])) if "parser" in old else ()
    return "en" if labels and are_universal(labels) else "en_spacy"


def named_weights(nlp: Language, old: dict[str, str], weights: str | Path) -> str:
    """A shipped name, or a folder's path that does not depend on the working directory."""
    if weights in pretrained.NAMES:
        name, lang = str(weights), "en"
    else:
        if not pretrained.files(str(weights)):
            raise HanstholmError(
                f"The pipeline in {weights} has no components of spacy-hanstholm. `hanstholm "
                f"distill {weights} TEXT --output student` makes weights from it."
            )
        name = str(Path(weights).resolve())
        lang = load_config(Path(name) / "config.cfg")["nlp"]["lang"]
    if lang != nlp.lang and "xx" not in (lang, nlp.lang):
        problem = f"The weights '{weights}' are for the language '{lang}', not '{nlp.lang}'."
        raise HanstholmError(f"{problem} {_how_to_distil(nlp, old)}")
    return name


def search_settings(weights: str, kind: str) -> dict[str, Any]:
    if weights in pretrained.NAMES:
        return {}
    folder = pretrained.files(weights)[kind].parent
    block = load_config(folder.parent / "config.cfg", interpolate=True)["components"][folder.name]
    return {name: block[name] for name in _SEARCH_SETTINGS if name in block}


def check_scheme(nlp: Language, old: dict[str, str], new: dict[str, Any]) -> None:
    """Shipped weights replace a tagger or a parser only if they have most of its labels."""
    for kind in sorted(new.keys() & old.keys() & {"tagger", "parser"}):
        labels = labels_of(nlp, old[kind])
        if len(labels & set(new[kind].labels)) < _MIN_SHARED_LABELS * len(labels):
            raise HanstholmError(
                f"No weights are shipped for the labels of '{old[kind]}'. "
                f"{_how_to_distil(nlp, old)}"
            )


def check_entities(nlp: Language, old: dict[str, str], new: dict[str, Any], weights: str) -> None:
    """An application looks for each type of entity by name, so none may go missing."""
    lacking = labels_of(nlp, old["ner"]) - set(new["ner"].labels if "ner" in new else ())
    if lacking or "ner" not in new:
        raise HanstholmError(
            f"The weights '{weights}' have no entities of the types that '{old['ner']}' finds: "
            f"{', '.join(sorted(lacking)) or 'any'}. {_how_to_distil(nlp, old)}"
        )


def _how_to_distil(nlp: Language, old: dict[str, str]) -> str:
    teacher = original_name(nlp) or nlp.path or "PIPELINE"
    option, argument = (" --ner", ", ner=True") if "ner" in old else ("", "")
    return (
        "Make weights from this pipeline and half a million words or more of plain text with "
        f"`hanstholm distill {teacher} TEXT --output student{option}`, and then "
        f"call `accelerate(nlp, weights='student'{argument})`."
    )
