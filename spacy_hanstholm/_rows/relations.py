"""What the labels of Universal Dependencies are, in versions 1 and 2, and what they mean."""

from collections.abc import Collection, Iterable

from spacy.glossary import GLOSSARY


def label_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


UNIVERSAL = label_set(
    "acl advcl advmod amod appos aux case cc ccomp clf compound conj cop csubj dep det discourse "
    "dislocated expl fixed flat goeswith iobj list mark nmod nsubj nummod obj obl orphan parataxis "
    "punct reparandum root vocative xcomp "
    "auxpass csubjpass dobj foreign mwe name neg nsubjpass remnant"
)
# The labels of spaCy's English pipelines that Universal Dependencies never had.
CLEAR_NLP = label_set(
    "acomp agent attr dative intj meta npadvmod oprd pcomp pobj poss preconj predet prep prt "
    "quantmod relcl"
)

# What spaCy's glossary lacks.
_RELATIONS = {
    "foreign": "foreign words",
    "mwe": "fixed multiword expression",
    "name": "part of a name",
    "predet": "predeterminer",
    "remnant": "remnant in ellipsis",
}
_SUBTYPES = {
    "agent": "agent of a passive",
    "arg": "argument",
    "caus": "causative",
    "cleft": "in a cleft sentence",
    "desc": "descriptor, such as a title",
    "emph": "emphasizing word",
    "foreign": "foreign words",
    "gov": "governs the noun's case",
    "impers": "impersonal",
    "lmod": "of place",
    "lvc": "light verb construction",
    "mod": "modifier",
    "name": "name",
    "npmod": "noun phrase as adverbial",
    "outer": "of the outer clause",
    "pass": "passive",
    "poss": "possessive",
    "preconj": "first part of a paired conjunction",
    "predet": "predeterminer",
    "prt": "particle of a verb",
    "pv": "inherently reflexive verb",
    "redup": "reduplication",
    "relcl": "relative clause",
    "svc": "serial verb construction",
    "tmod": "of time",
    "unmarked": "without an adposition",
}


def relation(label: str) -> str:
    """A label without its subtype."""
    return label.partition(":")[0].lower()


def are_universal(labels: Collection[str]) -> bool:
    """Whether a parser's labels are UD's. A treebank may have added a few of its own."""
    relations = set(map(relation, labels))
    if {"prep", "pobj"} & relations:
        return False
    return len(relations & UNIVERSAL) >= 3 * len(relations - UNIVERSAL)


def add_to_glossary(labels: Iterable[str]) -> None:
    """Teach `spacy.explain` the labels that it does not know."""
    for label in labels:
        name, subtype = relation(label), label.partition(":")[2].lower()
        if label in GLOSSARY or name not in UNIVERSAL | CLEAR_NLP:
            continue
        meaning = GLOSSARY.get(name) or _RELATIONS[name]
        if subtype:
            meaning += f" ({_SUBTYPES.get(subtype, f'subtype {subtype}')})"
        GLOSSARY[label] = meaning
