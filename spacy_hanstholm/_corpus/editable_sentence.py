"""A sentence whose words can be replaced, added and removed without renumbering its tree."""

from dataclasses import dataclass, replace

from .._heads import ROOT_HEAD
from .._sentence.sentence import Sentence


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

    def respell(self, form: str) -> None:
        """Make it another word of the same class, whose lemma only the data can tell."""
        if form != self.form:
            self.form, self.lemma = form, ""


EditableSentence = list[EditableWord]


def to_editable(sentence: Sentence) -> EditableSentence:
    s = sentence
    words = list(map(EditableWord, s.forms, s.lemmas, s.upos, s.xpos, s.feats, s.labels, s.spaces))
    for word, head in zip(words, s.heads):
        if head is not None:
            word.head = word if head == ROOT_HEAD else words[head]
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
        starts_paragraph=original.starts_paragraph,
        source=original.source,
    )


def is_leaf(word: EditableWord, words: EditableSentence) -> bool:
    """Whether it has a head and no dependents, so that the tree can do without it."""
    return word.head is not None and not any(other.head is word for other in words)


def attach_mark(words: EditableSentence, i: int, form: str, stop: EditableWord) -> None:
    """Put a mark right after word i, and tag and label it as the data does the full stop `stop`."""
    mark = replace(stop, head=words[i], space=words[i].space)
    mark.respell(form)
    words[i].space = False
    words.insert(i + 1, mark)
