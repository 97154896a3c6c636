"""The scorer `spacy_hanstholm.tag_scorer.v1`: spaCy's tagging scores, from arrays."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy
from spacy.attrs import IS_SPACE, MORPH, POS, TAG
from spacy.scorer import PRFScore
from spacy.training import Example

from .._namespaces.gold import align


def make_tag_scorer() -> Callable[..., dict[str, Any]]:
    return score_tags


def score_tags(examples: Iterable[Example], **kwargs: Any) -> dict[str, Any]:
    """Accuracy over the gold words that have the annotation. One that no token matches is wrong."""
    pairs: list[Counter[tuple[int, int]]] = [Counter(), Counter(), Counter()]
    strings = None
    for example in examples:
        strings = example.reference.vocab.strings
        gold = example.reference.to_array([TAG, POS, MORPH, IS_SPACE])
        guess = numpy.zeros((len(gold) + 1, 3), dtype=numpy.uint64)
        guess[align(example)] = example.predicted.to_array([TAG, POS, MORPH])
        words = (gold[:, 3] == 0).nonzero()[0]
        for counts, truths, guesses in zip(pairs, gold[words].T.tolist(), guess[words].T.tolist()):
            counts.update(zip(truths, guesses))
    scores: dict[str, Any] = {}
    for name, counts in zip(("tag_acc", "pos_acc", "morph_acc"), pairs):
        total = sum(n for (truth, _), n in counts.items() if truth)
        right = sum(n for (truth, guess), n in counts.items() if truth and truth == guess)
        scores[name] = right / total if total else None
    scores["morph_per_feat"] = _per_feature(pairs[2], strings) or None
    return scores


def _per_feature(counts: Counter[tuple[int, int]], strings: Any) -> dict[str, dict[str, float]]:
    scores: defaultdict[str, PRFScore] = defaultdict(PRFScore)
    for (truth, guess), n in counts.items():
        truths, guesses = (set(strings[key].split("|")) - {"", "_"} for key in (truth, guess))
        for feature in truths | guesses if truth else ():
            score = scores[feature.partition("=")[0]]
            score.tp += n * (feature in truths and feature in guesses)
            score.fp += n * (feature not in truths)
            score.fn += n * (feature not in guesses)
    return {feature: score.to_dict() for feature, score in sorted(scores.items())}
