"""Finds the sentences of a batch: by the layout first, and then by the splitter."""

import numpy

from .._labeller.classifier import Ranked
from .._namespaces.batch import Batch
from .._namespaces.plain_batch import plain_batch
from .._namespaces.positions import mark_starts
from .layout.blank_lines import judge_breaks
from .layout.cues import Cues
from .layout.line_breaks import Layout, read_layout
from .splitter import Splitter


def find_boundaries(
    batch: Batch,
    splitter: Splitter,
    is_start: numpy.ndarray,
    is_open: numpy.ndarray,
    n_threads: int,
) -> Ranked | None:
    """Mark in `is_start`, by token, which of the open words start a sentence. The result is what
    the splitter said of each word, if it is trained."""
    if (plain := plain_batch(batch, splitter.inputs, "sentences")) is None:
        return _find(batch, splitter, is_start, is_open, n_threads)
    starts, open_words = plain.presets(is_start, is_open)
    assert open_words is not None
    ranked = _find(plain.batch, splitter, starts, open_words, n_threads)
    is_start[batch.words[is_open & starts[plain.batch.words[plain.firsts]]]] = True
    return ranked and Ranked(*(part[plain.firsts] for part in ranked))


def _find(
    batch: Batch,
    splitter: Splitter,
    is_start: numpy.ndarray,
    is_open: numpy.ndarray,
    n_threads: int,
) -> Ranked | None:
    layout, cues = read_layout(batch), Cues(batch)
    cues.add_hidden_boundaries(layout)
    splitter.rare_endings.add_boundaries(cues, layout)
    undecided = layout.apply(batch, is_start, is_open)
    if layout.doubts:
        starts = judge_breaks(batch, layout.doubts, is_start, splitter.continuation)
        judged = Layout(starts, held=[line.first for line in layout.doubts])
        undecided = judged.apply(batch, is_start, undecided)
    if not splitter.tasks:
        return None
    # The splitter does not look across a boundary that is already known.
    ranked = splitter.find(batch, batch.spans(is_start), undecided, n_threads)
    mark_starts(batch.tokens, ranked.labels, is_start)
    cues.join_false_boundaries(is_start, undecided)
    return ranked
