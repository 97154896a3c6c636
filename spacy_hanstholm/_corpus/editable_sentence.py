"""A sentence whose words can be replaced, added and removed without renumbering its tree."""

from dataclasses import dataclass, replace
from itertools import groupby

from .._heads import ROOT_HEAD
from .._rows.entities import OUTSIDE, entity_spans
from .._rows.sentence import Sentence


@dataclass(slots=True, eq=False)
class Entity:
    """Its words share this object. Without a label, nothing is known of them."""

    label: str = ""


@dataclass(slots=True, eq=False)
class EditableWord:
    """An empty tag, lemma or label is unknown: training learns nothing from it."""

    form: str
    lemma: str = ""
    upos: str = ""
    xpos: str = ""
    feats: str = ""
    label: str = ""
    space: bool = True
    head: "EditableWord | None" = None
    """A root is its own head."""
    entity: Entity | None = None

    def forget_entity(self) -> None:
        """For a word that has been replaced: whether it, or its old entity, is one is unknown."""
        self.entity = self.entity or Entity()
        self.entity.label = ""

    def respell(self, form: str) -> None:
        """Make it another word of the same class, whose lemma only the data can tell."""
        if form != self.form:
            self.form, self.lemma = form, ""

    def recase(self, form: str) -> None:
        """Schemes differ on whether a name's lemma follows its case."""
        if self.upos == "PROPN":
            self.respell(form)
        self.form = form


EditableSentence = list[EditableWord]


def to_editable(sentence: Sentence) -> EditableSentence:
    s = sentence
    words = list(map(EditableWord, s.forms, s.lemmas, s.upos, s.xpos, s.feats, s.labels, s.spaces))
    for word, head in zip(words, s.heads):
        if head is not None:
            word.head = word if head == ROOT_HEAD else words[head]
    for first, end, label in entity_spans(s.entities):
        entity = Entity(label)
        for word in words[first:end]:
            word.entity = entity
    for word, tag in zip(words, s.entities):
        if not tag:
            word.forget_entity()
    return words


def from_editable(words: EditableSentence, original: Sentence) -> Sentence:
    places: dict[EditableWord | None, int] = {word: i for i, word in enumerate(words)}
    return Sentence(
        forms=[word.form for word in words],
        lemmas=[word.lemma for word in words],
        upos=[word.upos for word in words],
        xpos=[word.xpos for word in words],
        feats=[word.feats for word in words],
        heads=[ROOT_HEAD if word.head is word else places.get(word.head) for word in words],
        labels=[word.label for word in words],
        spaces=[word.space for word in words],
        entities=_entity_tags(words) if original.entities else [],
        starts_paragraph=original.starts_paragraph,
        source=original.source,
    )


def _entity_tags(words: EditableSentence) -> list[str]:
    """An entity that another word has come into the middle of is unknown."""
    runs = [(entity, len(list(run))) for entity, run in groupby(word.entity for word in words)]
    entities = [entity for entity, _ in runs]
    tags = []
    for entity, length in runs:
        if entity is None:
            tags += [OUTSIDE] * length
        elif entity.label and entities.count(entity) == 1:
            tags += [f"B-{entity.label}", *[f"I-{entity.label}"] * (length - 1)]
        else:
            tags += [""] * length
    return tags


def is_leaf(word: EditableWord, words: EditableSentence) -> bool:
    """Whether it has a head and no dependents, so that the tree can do without it."""
    return word.head is not None and not any(other.head is word for other in words)


def attach_mark(words: EditableSentence, i: int, form: str, stop: EditableWord) -> None:
    """Put a mark right after word i, and tag and label it as the data does the full stop `stop`.
    It is part of the word's entity."""
    mark = replace(stop, head=words[i], space=words[i].space, entity=words[i].entity)
    mark.respell(form)
    words[i].space = False
    words.insert(i + 1, mark)
