"""The sentences of a batch, and what is required of each."""

from dataclasses import dataclass

import numpy
from spacy.tokens import Span

from .._errors import HanstholmError
from .._namespaces.batch import Batch
from .._search.constraints import Required
from .base import BaseParser
from .boundaries import find_starts
from .requirements import Requirements, read_requirements


@dataclass
class Sentences:
    """`is_start` is by token, and `spans` has the (first, end) words of each sentence.
    `required` is `requirements` by the number of the sentence."""

    batch: Batch
    is_start: numpy.ndarray
    spans: numpy.ndarray
    requirements: Requirements | None
    required: dict[int, Required]

    def in_doc(self) -> list[Span]:
        """In a batch of one Doc: the sentences that have words, with their whitespace."""
        bounds = numpy.append(self.is_start.nonzero()[0], len(self.is_start))
        after = bounds.searchsorted(self.batch.words[self.spans[:, 0]], side="right")
        return [self.batch.docs[0][int(bounds[i - 1]) : int(bounds[i])] for i in after]


def find_sentences(
    parser: BaseParser, batch: Batch, subtrees: str | None, n_threads: int
) -> Sentences:
    requirements = read_requirements(batch, subtrees, parser.labels, parser.projective)
    is_start = find_starts(batch, parser.splitter, requirements, n_threads)
    if requirements is not None and not parser.takes_constraints:
        raise HanstholmError(
            f"The system '{parser.system_name}' does not support required heads, labels or "
            "subtrees. Train with system = 'arc_eager' (or 'mst', for all but subtrees), or "
            "remove the constraints."
        )
    spans = batch.spans(is_start)
    required = requirements.by_sentence(spans) if requirements else {}
    return Sentences(batch, is_start, spans, requirements, required)
