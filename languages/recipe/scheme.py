"""Puts a treebank into the labels of spaCy's pipeline for its language."""

from collections.abc import Iterable, Iterator, Mapping

from .conllu import Sentence


def in_scheme(
    sentences: Iterable[Sentence], labels: str, renamed: Mapping[str, str], features: str
) -> Iterator[Sentence]:
    """A label that spaCy lacks is `renamed`, or loses its subtype, or else becomes `dep`. The tag
    repeats the UPOS, and features that spaCy lacks are dropped."""
    known, kept = {"root", *labels.split()}, features.split()
    for sentence in sentences:
        for word in sentence.words:
            base = word.label.partition(":")[0]
            choices = word.label, renamed.get(word.label), base, renamed.get(base)
            word.label = next((label for label in choices if label in known), "dep")
            word.xpos = word.upos
            if word.feats.keys() & {"Typo", "Abbr"}:  # Its lemma is another word's.
                word.lemma = "_"
            word.feats = {name: value for name, value in word.feats.items() if name in kept}
        yield sentence
