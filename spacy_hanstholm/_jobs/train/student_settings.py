"""The settings for model-labelled text, which follow from how much there is."""

from typing import Any

from thinc.api import Config

from ..._corpus.corpus import estimate_words
from ..._pipeline.defaults import NER_DEFAULTS, PARSER_DEFAULTS, TAGGER_DEFAULTS
from .config import components

# The defaults are for a treebank of about this size.
_TREEBANK = 250_000
# Passes are chosen so that training reads about this many words, within limits.
_WORDS_TO_READ = 14_000_000
_LEAST_PASSES, _MOST_PASSES = 2, 10
# From this many words on: the widths of the tagger, the supertagger, the parser and the recognizer.
# Wider ones are a little more accurate, and slower.
_WIDTHS = {0: (96, 64, 96, 64), 400_000: (96, 64, 128, 64), 1_200_000: (128, 96, 160, 64)}
_MAX_ROWS = 160_000, 100_000, 150_000, 250_000
_TEMPLATES = {"templates": "student", "supertag_templates": "student_supertags"}
_DROPOUTS = {"feature_dropout": 0.15, "hidden_dropout": 0.1}


def set_student(config: Config, labelled: str, gold: str | None) -> int:
    """Mix the gold in, fit the config to the amount of data, and return the labelled words."""
    n_words = estimate_words(labelled)
    fit_to_size(config, n_words + (estimate_words(gold) if gold else 0))
    if gold is not None:
        config["corpora"]["train"]["gold"] = gold
    return n_words


def passes_for(n_words: int) -> int:
    return min(max(round(_WORDS_TO_READ / n_words), _LEAST_PASSES), _MOST_PASSES)


def fit_to_size(config: Config, n_words: int) -> None:
    """Choose the passes, and what else the config leaves open."""
    n_words = max(n_words, 1)
    config["training"]["max_epochs"] = passes_for(n_words)
    widths = _WIDTHS[max(least for least in _WIDTHS if least <= n_words)]
    # More data is its own protection against learning by heart.
    caution = min((_TREEBANK / n_words) ** 0.3, 1)
    places = [
        ("hanstholm_tagger", "model", TAGGER_DEFAULTS),
        ("hanstholm_parser", "supertag_model", PARSER_DEFAULTS),
        ("hanstholm_parser", "model", PARSER_DEFAULTS),
        ("hanstholm_ner", "model", NER_DEFAULTS),
    ]
    for (factory, setting, defaults), width, max_rows in zip(places, widths, _MAX_ROWS):
        model: dict[str, Any] = {**_DROPOUTS, **defaults[setting]}  # type: ignore[index]
        model |= {name: round(model[name] * caution, 3) for name in _DROPOUTS}
        model |= {"width": width, "max_rows": max_rows}
        for name in _untrained(config, factory):
            config["components"][name].setdefault(setting, model)
    for name in _untrained(config, "hanstholm_parser"):
        if (parser := config["components"][name]).keys().isdisjoint({"system", *_TEMPLATES}):
            parser |= _TEMPLATES


def _untrained(config: Config, factory: str) -> list[str]:
    """Weights bring their own model and templates."""
    return [n for n in components(config, factory) if not config["components"][n].get("weights")]
