"""Whether a treebank and a teacher label their trees and entities in the same way."""

import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from itertools import islice
from typing import Literal, NamedTuple

from ..._errors import HanstholmError, HanstholmWarning
from ..._formats import Reader, Sentence

_SAMPLE = 6_000  # Sentences.
# A treebank has rare labels that a sample of the teacher's lacks. Beyond this share, they differ.
_RARE = 0.05


class TeacherLabels(NamedTuple):
    """What a teacher uses. A layer that the student does not learn has none."""

    relations: Collection[str]
    entities: Collection[str]


def sample_labels(path: str, ner: bool) -> TeacherLabels:
    """The labels in the first words of files that a teacher has labelled."""
    sentences = Reader(on_invalid="skip", entities=ner).sentences(path)
    relations, entities, _ = _count_labels(islice(sentences, _SAMPLE))
    return TeacherLabels(relations, entities if ner else ())


def _count_labels(sentences: Iterable[Sentence]) -> tuple[Counter[str], Counter[str], int]:
    """How many words have each relation and each type of entity, and how many there are."""
    relations: Counter[str] = Counter()
    entities: Counter[str] = Counter()
    n_words = 0
    for sentence in sentences:
        relations.update(filter(None, sentence.labels))
        entities.update(tag[2:] for tag in sentence.entities if tag[2:])
        n_words += len(sentence)
    return relations, entities, n_words


def check_gold(gold: str, known: TeacherLabels, encoding: str | None, skip_invalid: bool) -> int:
    """Refuse a treebank that is faulty or whose labels are not those `known`; count its words."""
    on_invalid: Literal["skip", "raise"] = "skip" if skip_invalid else "raise"
    reader = Reader(None, encoding, on_invalid, entities=bool(known.entities))
    relations, entities, n_words = _count_labels(reader.sentences(gold))
    if not relations and not (entities and known.entities):
        what = "labelled trees or entities" if known.entities else "labelled trees"
        raise HanstholmError(f"{gold} has no {what}. Give --gold a treebank that has.")
    if relations and known.relations:
        _compare(
            gold, relations, {"root", *map(str.lower, known.relations)}, str.lower, "its words"
        )
    if entities and known.entities:
        _compare(gold, entities, known.entities, str, "the words in its entities")
    return n_words


def _compare(
    name: str, counts: Counter[str], known: Collection[str], key: Callable[[str], str], words: str
) -> None:
    foreign = [label for label, _ in counts.most_common() if key(label) not in known]
    share = sum(counts[label] for label in foreign) / counts.total()
    finding = (
        f"{len(foreign)} of the {len(counts)} labels in {name}, on {share:.0%} of {words}, "
        f"are not the teacher's: {', '.join(foreign[:6])}{', ...' if foreign[6:] else ''}."
    )
    # Two schemes can share their commonest labels, as UD and spaCy's English pipelines do.
    if share > 0.5 or (share > 2 * _RARE and len(foreign) > len(counts) / 2):
        raise HanstholmError(
            f"{finding} A student cannot learn two schemes at once. "
            "Leave out --gold, or use a teacher that was trained on this treebank."
        )
    if share > _RARE:
        message = f"{finding} If their schemes differ, the student is better off without --gold."
        warnings.warn(message, HanstholmWarning, stacklevel=2)
