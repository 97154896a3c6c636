"""Whether a treebank and a teacher label their trees in the same way."""

import warnings
from collections import Counter
from collections.abc import Collection

from ..._errors import HanstholmError, HanstholmWarning
from ..._formats import Reader
from ..._formats.lines import source_name

_SAMPLE_WORDS = 100_000
# A treebank has rare labels that a sample of the teacher's lacks. Beyond this share, they differ.
_RARE = 0.05


def sample_labels(path: str, encoding: str | None = None) -> set[str]:
    """The labels in the first words of files that a teacher has labelled."""
    labels: set[str] = set()
    n_words = 0
    for sentence in Reader(encoding=encoding, on_invalid="skip").sentences(path):
        labels.update(sentence.labels)
        n_words += len(sentence)
        if n_words > _SAMPLE_WORDS:
            break
    return labels


def check_gold(
    gold: str, known: Collection[str], encoding: str | None = None, skip_invalid: bool = False
) -> int:
    """Refuse a treebank that is faulty or whose labels are not those `known`; count its words."""
    reader = Reader(encoding=encoding, on_invalid="skip" if skip_invalid else "raise")
    counts: Counter[str] = Counter()
    for sentence in reader.sentences(gold):
        counts.update(filter(None, sentence.labels))
    name = source_name(gold)
    if not counts:
        raise HanstholmError(f"{name} has no labelled trees. Give --gold a treebank that has.")
    known = {"root", *map(str.lower, known)}
    foreign = [label for label, _ in counts.most_common() if label.lower() not in known]
    share = sum(counts[label] for label in foreign) / counts.total()
    finding = (
        f"{len(foreign)} of the {len(counts)} labels in {name}, on {share:.0%} of its words, "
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
    return counts.total()
