"""`accelerate`: swap a pipeline's tagging, parsing, lemmatizing and entities for ours."""

import warnings
from pathlib import Path

from spacy.language import Language

from ..._checks import check_bool
from ..._errors import HanstholmError, HanstholmWarning
from ..noun_chunks import ACCELERATED
from ..tokenizer import speed_up_tokenizer
from ..weights.manifest import SYNTAX_KINDS
from .components import find_components, is_ours
from .replacement import Replacement
from .weights import check_entities, check_scheme, default_weights, named_weights


def accelerate(
    nlp: Language,
    weights: str | Path | None = None,
    keep_tensor: bool = False,
    *,
    ner: bool = False,
) -> Language:
    """Replace the tagger, the parser and the lemmatizer of `nlp` in place, and return it.

    weights: A shipped name, or the folder of a pipeline from `hanstholm distill`. By default, the
        shipped weights that have the pipeline's language and labels.
    keep_tensor: Keep the encoder that fills `doc.tensor`, even if nothing listens to it any more.
    ner: Replace the entity recognizer too.

    After a `HanstholmError` the pipeline is as it was. `docs/accelerate.md` has the details.
    """
    if not isinstance(nlp, Language):
        raise HanstholmError(
            f"`accelerate` takes a loaded pipeline, as in `accelerate(spacy.load(NAME))`, not "
            f"{nlp!r:.60}."
        )
    if not isinstance(weights, str | Path | None):
        raise HanstholmError(f"`weights` must be a name or a folder, not {weights!r:.60}.")
    check_bool("keep_tensor", keep_tensor)
    check_bool("ner", ner)
    old = {job: name for job, name in find_components(nlp).items() if ner or job != "ner"}
    kept = _kept_jobs(nlp, old) if weights is None else set()
    if old and kept >= old.keys():
        return nlp
    chosen = default_weights(nlp, old) if weights is None else named_weights(nlp, old, weights)
    if not old:
        warnings.warn(
            "The pipeline has no tagger, parser or lemmatizer, so `accelerate` leaves it as it is. "
            "To add ours, call `nlp.add_pipe` with 'hanstholm_tagger' and 'hanstholm_parser'.",
            HanstholmWarning,
            stacklevel=2,
        )
        return nlp
    wanted = {*SYNTAX_KINDS, *old} - kept
    kinds = [kind for kind in chosen.files if kind in wanted]
    if not kinds and "ner" not in wanted:
        raise HanstholmError(
            f"The weights '{weights}' have no tagger, parser or lemmatizer. To use their entity "
            "recognizer in the place of the pipeline's, pass `ner=True`."
        )
    replacement = Replacement(nlp, old, chosen)
    try:
        replacement.prepare(kinds)
        if weights is None:
            check_scheme(nlp, old, replacement.new)
        if "ner" in wanted:
            check_entities(nlp, old, replacement.new, chosen.name)
    except BaseException:
        replacement.undo()
        raise
    replacement.commit(keep_tensor)
    speed_up_tokenizer(nlp)
    return nlp


def _kept_jobs(nlp: Language, old: dict[str, str]) -> set[str]:
    """Components of ours may have been trained by the user, so only named weights replace them.
    What an earlier call left beside them stays too."""
    ours = {job for job, name in old.items() if is_ours(nlp, name)}
    if ours - {"ner"} and ACCELERATED in nlp.meta:
        return ours | {*SYNTAX_KINDS, "morphologizer"}
    return ours
