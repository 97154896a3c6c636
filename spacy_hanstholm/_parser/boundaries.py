"""Finds the sentences of a batch so that they leave room for what is required of its trees."""

import numpy

from .._namespaces.batch import Batch
from .._search.constraints import lacks_root
from .._segmenter.boundaries import find_boundaries
from .._segmenter.splitter import Splitter
from .requirements import Requirements


def find_starts(
    batch: Batch, splitter: Splitter, requirements: Requirements | None, n_threads: int
) -> numpy.ndarray:
    """Marks the tokens that start a sentence."""
    is_start, is_open = batch.presets()
    if is_open is None:
        return is_start
    if requirements is not None:
        is_open &= ~requirements.joined()
    ranked = find_boundaries(batch, splitter, is_start, is_open, n_threads)
    if requirements is not None:
        odds = _odds(ranked.labels[:, 0, 0], ranked.probs[:, 0, 0]) if ranked else 0
        _part_roots(requirements, is_start, numpy.where(is_open, odds, -numpy.inf))
        _join_rootless(requirements, is_start, is_open)
    return is_start


def _odds(labels: numpy.ndarray, probs: numpy.ndarray) -> numpy.ndarray:
    """Higher for a likelier boundary, and lowest where the splitter was not asked."""
    return numpy.select([labels == 1, labels == 0], [probs, -probs], -2)


def _part_roots(requirements: Requirements, is_start: numpy.ndarray, odds: numpy.ndarray) -> None:
    """Two required roots need a boundary between them: the likeliest that is allowed."""
    words = requirements.batch.words
    roots = sorted(word for word, head in requirements.heads.items() if head == word)
    for one, other in zip(roots, roots[1:]):
        best = one + 1 + int(odds[one + 1 : other + 1].argmax())
        if odds[best] > -numpy.inf and not is_start[words[one] + 1 : words[other] + 1].any():
            is_start[words[best]] = True


def _join_rootless(
    requirements: Requirements, is_start: numpy.ndarray, is_open: numpy.ndarray
) -> None:
    """A predicted sentence whose required labels leave it no root joins the one before it, or
    after a preset boundary the one after it."""
    if not requirements.labels:
        return
    sentences = requirements.batch.spans(is_start)
    firsts = sentences[:, 0].tolist()
    is_predicted = [*is_open[firsts].tolist(), False]
    required = requirements.by_sentence(sentences)
    has_root = False
    for number, first in enumerate(firsts):
        if not (is_predicted[number] or is_predicted[number + 1]):
            continue
        brings_root = number not in required or not lacks_root(required[number])
        has_root &= is_predicted[number]
        if is_predicted[number] and not (has_root and brings_root):
            is_start[requirements.batch.words[first]] = False
        has_root |= brings_root
