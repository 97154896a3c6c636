"""Reads the gold annotation of Examples, for the words of their predicted Docs."""

import zlib
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy
from spacy.attrs import ORTH, SENT_START
from spacy.tokens import Doc
from spacy.training import Example

from .._extensions.stored import doc_key
from .detached import are_blank
from .encoder_vectors import EncoderVectors

# On a varied copy of a reference Doc: the digest of its original, whose fold it must share.
ORIGIN_KEY = doc_key("origin")
# On a reference Doc that is mixed with better ones: it is too unsure to calibrate on.
SILVER_KEY = doc_key("silver")
_SENTENCES_PER_PASSAGE = 20
_HELD_OUT_SHARE = 32
_SAMPLED_DOCS = 500
# A number of Docs that is plenty for calibration.
MAX_HELD_OUT = 1000


def align(example: Example) -> numpy.ndarray:
    """For each predicted token, the gold token that has exactly its text, or -1."""
    predicted, reference = example.predicted, example.reference
    if numpy.array_equal(predicted.to_array(ORTH), reference.to_array(ORTH)):
        return numpy.arange(len(predicted))
    x2y, y2x = example.alignment.x2y, example.alignment.y2x
    aligned = numpy.full(len(predicted), -1)
    for i in range(len(predicted)):
        if len(x2y[i]) == 1 and len(y2x[int(x2y[i][0])]) == 1:
            aligned[i] = x2y[i][0]
    return aligned


def sample_words(examples: Sequence[Example], attribute: int = ORTH) -> list[str]:
    """The forms, or the lemmas, in some of the references."""
    docs = (example.reference for example in examples[:: len(examples) // _SAMPLED_DOCS + 1])
    return [doc.vocab.strings[key] for doc in docs for key in doc.to_array(attribute).tolist()]


def digest(doc: Doc) -> int:
    return zlib.crc32(doc.to_array(ORTH).tobytes())


def origin(reference: Doc) -> int:
    return reference.user_data.get(ORIGIN_KEY) or digest(reference)


def is_held_out(reference: Doc) -> bool:
    """Whether it is one of the Docs that a component with `confidence` calibrates on."""
    # The low bits choose the folds.
    is_gold = SILVER_KEY not in reference.user_data
    return is_gold and (origin(reference) >> 8) % _HELD_OUT_SHARE == 0


class HeldOutExamples:
    """The Examples that a component does not learn from, so that it can calibrate on them."""

    def __init__(self) -> None:
        self._kept: dict[int, tuple[Example, numpy.ndarray | None]] = {}

    def takes(self, example: Example, encoded: EncoderVectors | None) -> bool:
        """Whether to leave the Example out of training. If so, it is kept, unless it is a copy."""
        if not is_held_out(example.reference):
            return False
        key = digest(example.reference)
        has_room = key in self._kept or len(self._kept) < MAX_HELD_OUT
        if has_room and ORIGIN_KEY not in example.reference.user_data:
            vectors = None if encoded is None else encoded.vectors[id(example.predicted)]
            self._kept[key] = example, vectors
        return has_room

    @property
    def examples(self) -> list[Example]:
        """Where the component has an encoder, those that have come with its vectors."""
        kept = self._kept.values()
        return [ex for ex, vectors in kept if vectors is not None] or [ex for ex, _ in kept]

    @property
    def encoded(self) -> EncoderVectors | None:
        vectors = [vectors for _, vectors in self._kept.values() if vectors is not None]
        return EncoderVectors([ex.predicted for ex in self.examples], vectors) if vectors else None


class GoldBatch:
    """Some Examples end to end.

    reference  [reference token, attribute], and a last row of zeros
    words      the predicted tokens that are not blank
    sources    for each predicted word, the row of the token that has exactly its text, or -1
    sentences  the (first, end) words of each sentence: by the presets, else by the reference
    passages   for each word, a hash of its passage
    origins    the same, but a varied copy has its original's
    """

    def __init__(self, examples: Sequence[Example], attributes: list[int]) -> None:
        self.examples = examples
        tokens = [example.predicted.to_array([ORTH, SENT_START]) for example in examples]
        truths = [ex.reference.to_array([ORTH, SENT_START, *attributes]) for ex in examples]
        self.bounds = numpy.array([0, *accumulate(map(len, truths))])
        doc_starts = numpy.array([0, *accumulate(map(len, tokens))])
        predicted = numpy.concatenate(tokens)
        reference = numpy.concatenate([*truths, numpy.zeros((1, truths[0].shape[1]), "u8")])
        presets, is_start = predicted[:, 1], reference[:, 1] == 1
        if numpy.array_equal(doc_starts, self.bounds) and numpy.array_equal(
            predicted[:, 0], reference[:-1, 0]
        ):
            aligned, is_start = numpy.arange(len(predicted)), is_start[:-1]
        else:
            aligned, is_start = self._align(doc_starts, is_start)
        is_start = numpy.where(presets != 0, presets == 1, is_start)
        self.words = words = (~are_blank([ex.predicted for ex in examples])).nonzero()[0]
        # A boundary on a whitespace token holds for the next word.
        self.doc_starts = words.searchsorted(doc_starts)
        firsts = numpy.union1d(words.searchsorted(is_start.nonzero()[0]), self.doc_starts)
        self.sentences = numpy.column_stack([firsts[:-1], firsts[1:]]).astype(numpy.int32)
        self.reference, self.sources = reference[:, 2:], aligned[words]
        self.passages, self.origins = self._find_passages(predicted[words, 0], firsts)

    @property
    def is_silver(self) -> numpy.ndarray:
        """For each word, whether its Doc is one that is mixed with better ones."""
        marks = [SILVER_KEY in example.reference.user_data for example in self.examples]
        return numpy.repeat(marks, numpy.diff(self.doc_starts))

    def _align(
        self, doc_starts: numpy.ndarray, is_start: numpy.ndarray
    ) -> tuple[numpy.ndarray, numpy.ndarray]:
        """For each predicted token its row, and whether a gold sentence starts in it."""
        rows = numpy.empty(doc_starts[-1], dtype=numpy.int64)
        starts = numpy.zeros(doc_starts[-1], dtype=bool)
        for example, first, (start, end) in zip(self.examples, doc_starts, pairwise(self.bounds)):
            aligned = align(example)
            rows[first : first + len(aligned)] = numpy.where(aligned < 0, -1, aligned + start)
            if (aligned < 0).any():
                for i in is_start[start:end].nonzero()[0].tolist():
                    starts[first + example.alignment.y2x[i][:1].astype(int)] = True
        return rows, starts | is_start[rows]

    def _find_passages(
        self, forms: numpy.ndarray, firsts: numpy.ndarray
    ) -> tuple[numpy.ndarray, numpy.ndarray]:
        """Neighbouring sentences share rare words, so they go into the same fold."""
        numbers, starts = firsts.searchsorted(self.doc_starts).tolist(), firsts.tolist()
        rows = []
        for example, (one, other) in zip(self.examples, pairwise(numbers)):
            copied = example.reference.user_data.get(ORIGIN_KEY)
            for first, end in pairwise([*starts[one:other:_SENTENCES_PER_PASSAGE], starts[other]]):
                own = zlib.crc32(forms[first:end].tobytes())
                rows.append((own, copied or own, end - first))
        own_digests, origins, lengths = numpy.array(rows, dtype=numpy.int64).reshape(-1, 3).T
        return own_digests.repeat(lengths), origins.repeat(lengths)
