"""The prediction file of the original Hanstholm."""

from collections.abc import Iterable
from typing import TextIO

from .._heads import ROOT_HEAD
from .._rows.sentence import Sentence
from .files.messages import printable
from .hanstholm import identifiers_of


def write_tsv(sentences: Iterable[Sentence], out: TextIO) -> None:
    """Write `identifier, goldhead-goldlabel, head-label` for each word, with tabs between.

    Heads count from 0, and a root's is the length of the sentence. The gold arc is that of
    `sentence.original`, or `_-_` where there is none.
    """
    for number, sentence in enumerate(sentences, 1):
        gold = _arcs(sentence.original) if sentence.original else ["_-_"] * len(sentence)
        rows = zip(identifiers_of(sentence, number), gold, _arcs(sentence))
        out.write("".join("\t".join(map(printable, row)) + "\n" for row in rows) + "\n")


def _arcs(sentence: Sentence) -> list[str]:
    names = {None: "_", ROOT_HEAD: str(len(sentence))}
    return [
        f"{names.get(head, head)}-{label or '_'}"
        for head, label in zip(sentence.heads, sentence.labels)
    ]
