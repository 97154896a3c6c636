"""Keeps the config and the meta of an accelerated pipeline true."""

import json

from spacy.language import Language

from ..noun_chunks import ACCELERATED
from ..weights import credit
from ..weights.manifest import Manifest

# The starts of the keys of `meta["performance"]` that were measured on each kind of component.
_SCORES = {
    "tagger": ("tag_", "pos_", "morph_"),
    "parser": ("dep_", "sents_"),
    "lemmatizer": ("lemma_",),
    "ner": ("ents_",),
}
# One of spaCy's own pipelines is no longer Explosion's work alone, and its meta says so.
_THEIR_AUTHOR = "Explosion"
_BOTH_AUTHORS = "Explosion, with components of spacy-hanstholm"
_SUFFIX = "_hanstholm"


def spell_out_references(nlp: Language, leaving: list[str]) -> None:
    """A config that says `${components.tok2vec.model.encode:width}` would not load without it."""
    variables = [f"${{components.{name}{mark}" for name in leaving for mark in ".:}"]
    for name in set(nlp.component_names) - set(leaving):
        block = nlp.get_pipe_config(name)
        text = json.dumps(block, default=str)
        if any(variable in text for variable in variables):
            block.update(nlp.config.interpolate()["components"][name])


def forget_old_components(nlp: Language, kinds: list[str], had_spacys: bool) -> None:
    """Take out of the config and the meta what was true only of the old components."""
    training, meta = nlp.config["training"], nlp.meta
    for setting in "frozen_components", "annotating_components":
        if isinstance(training.get(setting), list):
            training[setting] = [name for name in training[setting] if name in nlp.component_names]
    stale = ("speed", *(start for kind in kinds for start in _SCORES[kind]))
    if "performance" in meta:
        scores = meta["performance"].items()
        meta["performance"] = {key: value for key, value in scores if not key.startswith(stale)}
    summary, has_list, _ = meta["description"].partition("Components: ")
    if has_list:
        meta["description"] = f"{summary}Components: {', '.join(nlp.component_names)}."
    if had_spacys:
        meta[ACCELERATED] = True


def credit_weights(nlp: Language, weights: Manifest) -> None:
    """Add the licence and the sources of the weights to those of the pipeline."""
    meta = nlp.meta
    licenses = [
        part for m in (meta, weights.meta) for part in (m.get("license") or "").split(" AND ")
    ]
    meta["license"] = " AND ".join(dict.fromkeys(filter(None, licenses)))
    sources = credit.sources_of(meta)
    if added := [source for source in credit.brought_sources(weights) if source not in sources]:
        meta["sources"] = [*sources, *added]
    if meta["author"] == _THEIR_AUTHOR:
        meta.update(name=meta["name"] + _SUFFIX, author=_BOTH_AUTHORS, email="", url="")


def original_name(nlp: Language) -> str | None:
    """The name that loads the pipeline as it was, if it is one of spaCy's own."""
    if nlp.meta["author"] not in (_THEIR_AUTHOR, _BOTH_AUTHORS):
        return None
    return f"{nlp.lang}_{nlp.meta['name'].removesuffix(_SUFFIX)}"
