"""Which components of a pipeline do what, and which of a teacher have to run."""

from typing import Any

from spacy.language import Language

from ..._pipeline.component import Component

_LEARNED = {
    *("token.tag", "token.pos", "token.morph", "token.lemma", "token.dep", "token.head"),
    *("token.is_sent_start", "token.sent_start", "doc.sents"),
}
_ENTITIES = {"doc.ents", "token.ent_iob", "token.ent_type", "token.ent_id", "token.ent_kb_id"}
_OF_NO_USE = {"doc.cats", "doc.spans", *_ENTITIES}


def assigning(nlp: Language, *attributes: str) -> list[str]:
    """The names of the active components that set any of these attributes."""
    return [
        name for name in nlp.pipe_names if set(attributes) & set(nlp.get_pipe_meta(name).assigns)
    ]


def taggers(nlp: Language) -> list[str]:
    return assigning(nlp, "token.tag", "token.pos")


def unneeded_components(nlp: Language, ner: bool = False) -> list[str]:
    """The active components that do nothing for sentences, tags, lemmas, trees or `ner`.

    One that does not declare what it assigns may do anything, and is needed.
    """
    kept: list[str] = []
    wanted = _LEARNED | (_ENTITIES if ner else set())
    for name, component in reversed(nlp.pipeline):
        meta = nlp.get_pipe_meta(name)
        assigns = set(meta.assigns)
        if meta.retokenizes:  # The student has the tokenizer's tokens.
            is_needed = False
        elif not assigns or assigns & wanted:
            is_needed = True
        else:  # An encoder or an extension, which a later component may read.
            is_needed = bool(kept) and not assigns <= _OF_NO_USE
        if is_needed:
            kept.append(name)
            wanted |= set(meta.requires)
            if _reads_entities(component):
                wanted |= _ENTITIES
    return [name for name in nlp.pipe_names if name not in kept]


def _reads_entities(component: Any) -> bool:
    if isinstance(component, Component):
        return "ENT_" in str(component.cfg.get("namespaces")).upper()
    patterns = getattr(component, "patterns", None)
    return isinstance(patterns, list) and "'ENT_" in str(patterns).upper()
