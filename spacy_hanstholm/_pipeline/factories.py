"""The spaCy factories.

spaCy imports this module whenever anyone creates a pipeline, so the components themselves are
imported only when they are asked for.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from spacy.language import Language
from thinc.api import Model

from .defaults import (
    ENCODER_DEFAULTS,
    LEMMATIZER_DEFAULTS,
    NER_DEFAULTS,
    PARSER_DEFAULTS,
    SENTER_DEFAULTS,
    TAG_DEFAULTS,
    TAGGER_DEFAULTS,
)
from .processes import use_own_route


def _settings(arguments: dict[str, Any]) -> dict[str, Any]:
    """A factory's arguments, which it spells out so that spaCy can validate a config. A pipeline
    that gets such a component also gets our route for `n_process`."""
    use_own_route(arguments["nlp"])
    return {name: value for name, value in arguments.items() if name != "nlp"}


@Language.factory(
    "hanstholm_parser",
    assigns=["token.dep", "token.head", "token.is_sent_start", "doc.sents"],
    default_config=PARSER_DEFAULTS,
    default_score_weights={
        "dep_uas": 0.5,
        "dep_las": 0.5,
        "dep_las_per_type": None,
        "sents_p": None,
        "sents_r": None,
        "sents_f": 0.0,
    },
)
def make_parser(
    nlp: Language,
    name: str,
    weights: str | Path | None,
    model: Model,
    templates: str | list[str],
    namespaces: dict[str, str | list[str]],
    system: str,
    pseudo_projective: bool,
    beam_width: int,
    confidence: bool,
    subtrees: str | None,
    n_threads: int,
    supertag_model: Model,
    supertag_templates: str | list[str],
    label_templates: str | list[str],
    rerank_templates: str | list[str] | None,
    rerank_variance: float,
    tag_dropout: float,
    scorer: Callable | None,
    agreement: str | None = None,
) -> Any:
    settings = _settings(locals())
    from . import noun_chunks
    from .parser import Parser

    noun_chunks.prepare(nlp)
    parser = Parser(nlp.vocab, **settings)._joining(nlp).with_weights()
    if weights is None:  # People add one for its chunks alone, whatever its language's weights are.
        noun_chunks.install(nlp.vocab)
    return parser


@Language.factory(
    "hanstholm_tagger",
    assigns=["token.tag", "token.pos", "token.morph"],
    default_config=TAGGER_DEFAULTS,
    default_score_weights={
        "tag_acc": 0.5,
        "pos_acc": 0.5,
        "morph_acc": 0.0,
        "morph_per_feat": None,
    },
)
def make_tagger(
    nlp: Language,
    name: str,
    weights: str | Path | None,
    model: Model,
    templates: str | list[str],
    namespaces: dict[str, str | list[str]],
    top_k: int,
    min_prob: float,
    temperature: float,
    n_threads: int,
    scorer: Callable | None,
) -> Any:
    settings = _settings(locals())
    from .tagger import Tagger

    tagger = Tagger(nlp.vocab, **settings)
    return tagger.with_weights()


@Language.factory(
    "hanstholm_lemmatizer",
    assigns=["token.lemma"],
    default_config=LEMMATIZER_DEFAULTS,
    default_score_weights={"lemma_acc": 0.0},
)
def make_lemmatizer(
    nlp: Language, name: str, weights: str | Path | None, overwrite: bool, scorer: Callable | None
) -> Any:
    settings = _settings(locals())
    from .lemmatizer import Lemmatizer

    return Lemmatizer(nlp.vocab, None, **settings).with_weights()


@Language.factory(
    "hanstholm_senter",
    assigns=["token.is_sent_start"],
    default_config=SENTER_DEFAULTS,
    default_score_weights={"sents_f": 1.0, "sents_p": 0.0, "sents_r": 0.0},
)
def make_senter(
    nlp: Language,
    name: str,
    weights: str | Path | None,
    model: Model,
    templates: str | list[str],
    namespaces: dict[str, str | list[str]],
    overwrite: bool,
    n_threads: int,
    scorer: Callable | None,
) -> Any:
    settings = _settings(locals())
    from .senter import Senter

    return Senter(nlp.vocab, **settings).with_weights()


@Language.factory(
    "hanstholm_ner",
    assigns=["doc.ents", "token.ent_iob", "token.ent_type"],
    default_config=NER_DEFAULTS,
    default_score_weights={"ents_f": 1.0, "ents_p": 0.0, "ents_r": 0.0, "ents_per_type": None},
)
def make_ner(
    nlp: Language,
    name: str,
    weights: str | Path | None,
    model: Model,
    templates: str | list[str],
    namespaces: dict[str, str | list[str]],
    confidence: bool,
    n_threads: int,
    scorer: Callable | None,
    adaptation: float | None = None,
) -> Any:
    settings = _settings(locals())
    from .ner import EntityRecognizer

    return EntityRecognizer(nlp.vocab, **settings).with_weights()


@Language.factory("hanstholm_encoder", assigns=["doc.tensor"], default_config=ENCODER_DEFAULTS)
def make_encoder(nlp: Language, name: str, model_name: str, layer: int | None) -> Any:
    from .transformer import Encoder

    return Encoder(nlp.vocab, None, name, scorer=None, model_name=model_name, layer=layer)


@Language.factory(
    "hanstholm_attribute_ruler",
    default_config={"validate": False, "scorer": {"@scorers": "spacy.attribute_ruler_scorer.v1"}},
)
def make_ruler(nlp: Language, name: str, validate: bool, scorer: Callable | None) -> Any:
    from .ruler import Ruler

    return Ruler(nlp.vocab, name, validate=validate, scorer=scorer)


@Language.factory("hanstholm_tag_probs", default_config=TAG_DEFAULTS)
def make_tag_probs(
    nlp: Language, name: str, top_k: int, min_prob: float, temperature: float
) -> Any:
    from .tag_probs import TagProbs

    return TagProbs(nlp, name, top_k=top_k, min_prob=min_prob, temperature=temperature)


@Language.factory("hanstholm_placeholder", default_config={"tagger": None})
def make_placeholder(nlp: Language, name: str, tagger: str | None = None) -> Any:
    from .placeholder import Placeholder, SecondTagger
    from .tagger import Tagger

    found = dict(nlp.components).get(str(tagger))
    return SecondTagger(found) if isinstance(found, Tagger) else Placeholder()
