"""The spaCy factories.

spaCy imports this module whenever anyone creates a pipeline, so the components themselves are
imported only when they are asked for.
"""

from collections.abc import Callable
from typing import Any

from spacy.language import Language
from thinc.api import Model

NAMESPACES = {
    "w": "ORTH",
    "lower": "LOWER",
    "shape": "SHAPE",
    **{f"prefix{n}": f"prefix:{n}" for n in (1, 2, 3, 4)},
    **{f"suffix{n}": f"suffix:{n}" for n in (1, 2, 3, 4, 5)},
    "space": "SPACY",
}
TAGGER_NAMESPACES = {
    **NAMESPACES,
    **{f"ending{n}": f"lower_suffix:{n}" for n in (2, 3, 4)},
    "known": "KNOWN:ORTH",
    "known_lower": "KNOWN:LOWER",
    "tags": "TAGS:ORTH",
    "tags_lower": "TAGS:LOWER",
}
PARSER_NAMESPACES = {
    **NAMESPACES,
    "p": ["_.pos_probs", "POS", "|x"],
    "x": ["_.tag_probs", "TAG", "|p"],
    "m": ["_.morph_probs", "MORPH"],
    "lemma": "LEMMA",
    "super": "SUPERTAG",
}


def _hidden(**settings: Any) -> dict[str, Any]:
    return {"@architectures": "spacy_hanstholm.Hidden.v1", **settings}


PARSER_DEFAULTS = {
    "model": _hidden(width=96),
    "templates": "default",
    "namespaces": PARSER_NAMESPACES,
    "system": "arc_eager",
    "pseudo_projective": True,
    "beam_width": 1,
    "confidence": False,
    "subtrees": None,
    "n_threads": 1,
    "supertag_model": _hidden(
        width=64, learn_rate=0.18, feature_dropout=0.15, hidden_dropout=0.05, min_count=2
    ),
    "supertag_templates": "supertags",
    "label_templates": "mst_labels",
    "rerank_templates": None,
    "rerank_variance": 0.1,
    "tag_dropout": 0.0,
    "scorer": {"@scorers": "spacy_hanstholm.conll_scorer.v1"},
}
TAG_DEFAULTS = {"top_k": 4, "min_prob": 0.01, "temperature": 1.0}
TAGGER_DEFAULTS = {
    "model": _hidden(width=96, learn_rate=0.2, feature_dropout=0.2, min_count=2),
    "templates": "tagger",
    "namespaces": TAGGER_NAMESPACES,
    **TAG_DEFAULTS,
    "n_threads": 1,
    "scorer": {"@scorers": "spacy_hanstholm.tag_scorer.v1"},
}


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
) -> Any:
    from .parser import Parser

    parser = Parser(
        nlp.vocab,
        model,
        name,
        templates=templates,
        namespaces=namespaces,
        system=system,
        pseudo_projective=pseudo_projective,
        beam_width=beam_width,
        confidence=confidence,
        subtrees=subtrees,
        n_threads=n_threads,
        supertag_model=supertag_model,
        supertag_templates=supertag_templates,
        label_templates=label_templates,
        rerank_templates=rerank_templates,
        rerank_variance=rerank_variance,
        tag_dropout=tag_dropout,
        scorer=scorer,
    )
    return parser._with_english_weights(PARSER_DEFAULTS)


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
    model: Model,
    templates: str | list[str],
    namespaces: dict[str, str | list[str]],
    top_k: int,
    min_prob: float,
    temperature: float,
    n_threads: int,
    scorer: Callable | None,
) -> Any:
    from .tagger import Tagger

    tagger = Tagger(
        nlp.vocab,
        model,
        name,
        templates=templates,
        namespaces=namespaces,
        top_k=top_k,
        min_prob=min_prob,
        temperature=temperature,
        n_threads=n_threads,
        scorer=scorer,
    )
    return tagger._with_english_weights(TAGGER_DEFAULTS)


@Language.factory("hanstholm_tag_probs", default_config=TAG_DEFAULTS)
def make_tag_probs(
    nlp: Language, name: str, top_k: int, min_prob: float, temperature: float
) -> Any:
    from .tag_probs import TagProbs

    return TagProbs(nlp, name, top_k=top_k, min_prob=min_prob, temperature=temperature)
