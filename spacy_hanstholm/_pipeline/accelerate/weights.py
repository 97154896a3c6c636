"""Which weights stand in for a pipeline's components, and what to do if none can."""

import warnings
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.util import load_config

from ..._errors import HanstholmError, HanstholmWarning
from ..._rows.relations import are_universal
from ..weights import manifest
from ..weights.manifest import Manifest
from .components import labels_of
from .config_and_meta import original_name

# The settings of a trained pipeline that are not in its weights, and that its accuracy depends on.
_SEARCH_SETTINGS = ("beam_width", "confidence", "top_k", "min_prob", "temperature")
# The share of an old component's labels that shipped weights must know to stand in for it.
_MIN_SHARED_LABELS = 0.75


def default_weights(nlp: Language, old: dict[str, str]) -> Manifest:
    labels = tuple(labels_of(nlp, old["parser"])) if "parser" in old else ()
    found = manifest.for_language(nlp.lang, "ud" if labels and are_universal(labels) else "spacy")
    if found is None:
        raise HanstholmError(
            manifest.how_to_install(nlp.lang)
            or f"No weights are shipped for the language '{nlp.lang}'. {_how_to_distil(nlp, old)}"
        )
    return found


def named_weights(nlp: Language, old: dict[str, str], weights: str | Path) -> Manifest:
    # A Path is a folder, even if it has the name of a shipped set.
    found = manifest.find(weights if isinstance(weights, str) else str(weights.absolute()))
    if not found.files:
        raise HanstholmError(
            f"The pipeline in {weights} has no components of spacy-hanstholm. `hanstholm "
            f"distill {weights} TEXT --output student` makes weights from it."
        )
    if found.lang != nlp.lang and "xx" not in (found.lang, nlp.lang):
        problem = f"The weights '{weights}' are for the language '{found.lang}', not '{nlp.lang}'."
        raise HanstholmError(f"{problem} {_how_to_distil(nlp, old)}")
    return found


def search_settings(weights: Manifest, kind: str) -> dict[str, Any]:
    if weights.name in manifest.installed():
        return {}
    config = load_config(weights.folder / "config.cfg", interpolate=True)
    block = config["components"][weights.files[kind].parent.name]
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
    """An application looks for each type of entity by name, so none may go missing, unless the
    weights are known to do without it."""
    lacking = labels_of(nlp, old["ner"]) - set(new["ner"].labels if "ner" in new else ())
    shipped = manifest.installed().get(weights)
    if lacking and shipped and lacking <= set(shipped.meta[manifest.KEY].get("omitted", ())):
        message = (
            f"The weights '{weights}' find no entities of the type {', '.join(sorted(lacking))}."
        )
        warnings.warn(message, HanstholmWarning, stacklevel=3)
    elif lacking or "ner" not in new:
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
