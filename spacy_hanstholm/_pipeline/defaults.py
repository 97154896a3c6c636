"""The default settings of the components."""

from typing import Any

NAMESPACES = {
    "w": "ORTH",
    "lower": "LOWER",
    "shape": "SHAPE",
    "plain": "PLAIN",
    "form_kind": "KIND",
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
    "known_plain": "KNOWN:PLAIN",
    "tags_plain": "TAGS:PLAIN",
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
    "weights": None,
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
    "agreement": None,
    "scorer": {"@scorers": "spacy_hanstholm.conll_scorer.v1"},
}
TAG_DEFAULTS = {"top_k": 4, "min_prob": 0.01, "temperature": 1.0}
TAGGER_DEFAULTS = {
    "weights": None,
    "model": _hidden(width=96, learn_rate=0.2, feature_dropout=0.2, min_count=2),
    "templates": "tagger",
    "namespaces": TAGGER_NAMESPACES,
    **TAG_DEFAULTS,
    "n_threads": 1,
    "scorer": {"@scorers": "spacy_hanstholm.tag_scorer.v1"},
}
LEMMATIZER_DEFAULTS = {
    "weights": None,
    "overwrite": False,
    "scorer": {"@scorers": "spacy.lemmatizer_scorer.v1"},
}
SENTER_DEFAULTS = {
    "weights": None,
    "model": _hidden(width=32, learn_rate=0.18, max_rows=14_000),
    "templates": "senter",
    "namespaces": NAMESPACES,
    "overwrite": False,
    "n_threads": 1,
    "scorer": {"@scorers": "spacy.senter_scorer.v1"},
}
ENCODER_DEFAULTS = {"model_name": "FacebookAI/xlm-roberta-base", "layer": None}
NER_DEFAULTS = {
    "weights": None,
    "model": _hidden(
        width=64, learn_rate=0.2, feature_dropout=0.15, hidden_dropout=0.05, min_count=1
    ),
    "templates": "entities",
    "namespaces": {**TAGGER_NAMESPACES, "break": "BREAK"},
    "adaptation": None,
    "confidence": False,
    "n_threads": 1,
    "scorer": {"@scorers": "spacy.ner_scorer.v1"},
}
