"""Training on model-labelled text, with settings that follow from how much there is."""

from collections.abc import Callable
from typing import Any

from spacy.language import Language
from thinc.api import Config

from .._corpus.corpus import estimate_words
from .._pipeline.defaults import PARSER_DEFAULTS, TAGGER_DEFAULTS
from . import recipe
from .training import train_pipeline

# The defaults are for a treebank of about this size.
_TREEBANK = 250_000
# Passes are chosen so that training reads about this many words, within limits.
_WORDS_TO_READ = 14_000_000
_LEAST_PASSES, _MOST_PASSES = 2, 10
# From this many words on: the widths of the tagger, the supertagger and the parser. Wider ones
# are a little more accurate, and slower.
_WIDTHS = {0: (96, 64, 96), 400_000: (96, 64, 128), 1_200_000: (128, 96, 160)}
_MAX_ROWS = 160_000, 100_000, 150_000
_TEMPLATES = {"templates": "student", "supertag_templates": "student_supertags"}
_DROPOUTS = {"feature_dropout": 0.15, "hidden_dropout": 0.1}


def train_student(
    labelled: str,
    gold: str | None = None,
    *,
    lang: str,
    tokenizer: dict[str, Any] | None = None,
    prepare: Callable[[Language], None] | None = None,
    size: float | None = None,
    seed: int | None = None,
    encoding: str | None = None,
    skip_invalid: bool = False,
) -> Language:
    """`tokenizer` is the config's section for one. `prepare` is called on the new pipeline."""
    config = recipe.read_config("default")
    recipe.override(config, {"nlp.lang": lang} | ({} if seed is None else {"training.seed": seed}))
    if tokenizer is not None:
        config["nlp"]["tokenizer"] = tokenizer
    recipe.set_files(config, labelled, None, None, encoding, skip_invalid)
    fit_to_size(config, labelled, gold)
    return train_pipeline(config, prepare=prepare, size=size, calibrate=True)


def fit_to_size(config: Config, labelled: str, gold: str | None) -> None:
    """Mix the gold in, and choose the passes and what else the config leaves open."""
    n_words = max(estimate_words(labelled) + (estimate_words(gold) if gold else 0), 1)
    passes = min(max(round(_WORDS_TO_READ / n_words), _LEAST_PASSES), _MOST_PASSES)
    config["training"]["max_epochs"] = passes
    if gold is not None:
        config["corpora"]["train"]["gold"] = gold
    widths = _WIDTHS[max(least for least in _WIDTHS if least <= n_words)]
    # More data is its own protection against learning by heart.
    caution = min((_TREEBANK / n_words) ** 0.3, 1)
    places = [
        ("hanstholm_tagger", "model", TAGGER_DEFAULTS),
        ("hanstholm_parser", "supertag_model", PARSER_DEFAULTS),
        ("hanstholm_parser", "model", PARSER_DEFAULTS),
    ]
    for (factory, setting, defaults), width, max_rows in zip(places, widths, _MAX_ROWS):
        model: dict[str, Any] = {**_DROPOUTS, **defaults[setting]}  # type: ignore[dict-item]
        model |= {name: round(model[name] * caution, 3) for name in _DROPOUTS}
        model |= {"width": width, "max_rows": max_rows}
        for name in recipe.components(config, factory):
            config["components"][name].setdefault(setting, model)
    for name in recipe.components(config, "hanstholm_parser"):
        if (parser := config["components"][name]).keys().isdisjoint({"system", *_TEMPLATES}):
            parser |= _TEMPLATES
