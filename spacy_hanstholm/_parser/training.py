"""Trains a BaseParser on batches of Examples."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy
from spacy.attrs import DEP, HEAD, ORTH, SENT_START
from spacy.tokens import Doc
from spacy.training import Example

from .._heads import ROOT_LABEL
from .._models.classifier import N_FOLDS
from .._namespaces.batch import Batch
from .._namespaces.gold import UNKNOWN, GoldSentence, read_sentences
from .._namespaces.inputs import TAG_SOURCES
from .._namespaces.stored import ROOT_LABEL_KEY
from .._systems.pseudo_projective import lift
from .._threads import TRAINING_THREADS, run_all
from .base import (
    BOUNDARY_TASK,
    SUPERTAG_RANKING,
    SUPERTAG_TASK,
    BaseParser,
    GoldTrees,
    supertag,
)
from .labels import Label

MIN_MARKS = 8
# One Doc in this many is held out for calibration, up to a number that is plenty for it.
HELD_OUT_SHARE = 32
MAX_HELD_OUT = 1000

# What `tag_dropout` hides from a batch: the XPOS, the UPOS, or the doubt about both.
_XPOS, _UPOS, _MORPH = (
    {namespace, *sources} for namespace, sources in zip(("|x", "|p", "|m"), TAG_SOURCES.items())
)
_DOUBT = set(TAG_SOURCES.values())
_HIDDEN_SOURCES = [
    *[_XPOS | _MORPH, _UPOS | _MORPH] * 2,
    *(tags | _DOUBT | _MORPH for tags in (_XPOS, _UPOS, set())),
]

# The columns of an EncodedExample's rows. The first three are what `Search.learn` takes.
_HEAD, _LABEL, _KNOWN, _TRUE_HEAD, _SUPERTAG, _BOUNDARY, _FOLD, _STARTS, _VISITS = range(9)


@dataclass
class EncodedExample:
    """One Example as numbers, one row per word."""

    source: bytes
    rows: numpy.ndarray
    digest: int


class Trainer:
    def __init__(self, parser: BaseParser) -> None:
        self.parser = parser
        self.words_per_pass = 0
        self.words_seen = 0
        # Held-out Docs with their true heads, as `confidence.calibrate` takes them.
        self.held_out: dict[int, tuple[Doc, numpy.ndarray]] = {}
        self._rare_marks: set[Label] = set()
        self._random = random.Random(random.getrandbits(64))
        # `spacy train` copies the predicted Doc for each update, but keeps the reference.
        self._encoded: WeakKeyDictionary[Doc, EncodedExample] = WeakKeyDictionary()

    def survey(self, examples: Iterable[Example], labels: Iterable[str]) -> None:
        """Find the labels, the commonest first, and make room for them."""
        counts: Counter[Label] = Counter()
        root_labels: Counter[str | None] = Counter()
        supertags: Counter[str] = Counter()
        for example in examples:
            for sentence in read_sentences(example):
                counts.update(filter(None, self._encode(sentence)[1]))
                supertags.update(filter(None, _supertags(sentence)))
                self.words_per_pass += len(sentence.heads)
                root_label = sentence.labels[sentence.heads.index(-1)]
                root_labels[example.reference.user_data.get(ROOT_LABEL_KEY, root_label)] += 1
        # Each label costs time in every parse, and a rare mark is never predicted anyway.
        least = min(MIN_MARKS, self.words_per_pass // 20_000)
        self._rare_marks = {label for label, n in counts.items() if label[1] and n < least}
        for label in sorted(self._rare_marks):
            counts[label[0], ""] += counts.pop(label)
        named = [(label, "") for label in labels if label != ROOT_LABEL]
        for label in [*(label for label, _ in counts.most_common()), *named] or [("dep", "")]:
            self.parser.labels.add(label)
        # spaCy's own name for a root says nothing about the treebank's.
        known = [label for label, _ in root_labels.most_common() if label]
        from_file = any(ROOT_LABEL_KEY in example.reference.user_data for example in examples)
        if known and (from_file or known[0] != ROOT_LABEL):
            self.parser.root_label = known[0]
        if self.parser.supertagger is not None:
            names = [name for name, _ in supertags.most_common()]
            self.parser.supertagger.add_labels(SUPERTAG_TASK, [ROOT_LABEL, *names])
        self.parser.resize()

    def learn(
        self, examples: Sequence[Example], beam_width: int, tag_dropout: float, holds_out: bool
    ) -> float:
        # `spacy train` sorts a batch by length.
        examples = self._random.sample(examples, len(examples))
        pairs = [(example.predicted, self._encode_example(example)) for example in examples]
        pairs = [pair for pair in pairs if not (holds_out and self._hold_out(*pair))]
        if not any(len(encoded.rows) for _, encoded in pairs):
            return 0.0
        self.parser.resize()
        hides = self._random.random() < tag_dropout
        batch = self.parser.inputs.read_for_training(
            [doc for doc, _ in pairs], self._random.choice(_HIDDEN_SOURCES) if hides else ()
        )
        rows = numpy.concatenate([encoded.rows for _, encoded in pairs])
        for _, encoded in pairs:
            encoded.rows[:, _VISITS] += 1
        firsts = rows[:, _STARTS].nonzero()[0]
        spans = numpy.column_stack([firsts, [*firsts[1:], len(rows)]]).astype(numpy.int32)
        jobs = self._supertag_jobs(batch, spans, rows) + self._boundary_jobs(batch, spans, rows)
        teaching = spans[numpy.add.reduceat(rows[:, _KNOWN], spans[:, 0]) > 0]
        trees = GoldTrees(
            batch.tokens,
            teaching,
            numpy.ascontiguousarray(rows[:, : _KNOWN + 1]),
            rows[teaching[:, 0], _FOLD],
            self.words_seen / self.words_per_pass if self.words_per_pass else math.inf,
            self._random.getrandbits(64),
        )
        jobs = self.parser.training_jobs(trees, beam_width) + jobs
        self.words_seen += len(rows)
        return run_all(jobs, TRAINING_THREADS)[0]

    def _hold_out(self, doc: Doc, encoded: EncodedExample) -> bool:
        if encoded.digest // N_FOLDS % HELD_OUT_SHARE:
            return False
        if encoded.digest not in self.held_out and len(self.held_out) >= MAX_HELD_OUT:
            return False
        self.held_out[encoded.digest] = doc, encoded.rows[:, [_TRUE_HEAD, _STARTS]]
        self.words_seen += len(encoded.rows)
        return True

    def _supertag_jobs(
        self, batch: Batch, spans: numpy.ndarray, rows: numpy.ndarray
    ) -> list[Callable[[], float]]:
        supertagger = self.parser.supertagger
        if supertagger is None:
            return []
        folds = rows[:, _FOLD]
        ranked = supertagger.jackknife(
            batch.tokens, spans, SUPERTAG_RANKING, folds, TRAINING_THREADS
        )
        self.parser.fill_supertags(batch.tokens, ranked)
        return supertagger.training_jobs(
            batch.tokens, spans, rows[:, [_SUPERTAG]].copy(), folds, rows[:, _VISITS]
        )

    def _boundary_jobs(
        self, batch: Batch, spans: numpy.ndarray, rows: numpy.ndarray
    ) -> list[Callable[[], float]]:
        """A batch in which no Doc has two sentences is read as one running text."""
        texts = batch.spans()
        if len(texts) == len(spans):
            texts = numpy.array([[0, len(rows)]], dtype=numpy.int32)
        gold = rows[:, [_BOUNDARY]].copy()
        gold[texts[:, 0]] = -1
        splitter = self.parser.splitter
        if not splitter.tasks and not (gold == 1).any():
            return []
        splitter.add_labels(BOUNDARY_TASK, ["no", "yes"])
        splitter.weights.n_words = self.words_per_pass
        splitter.resize(jackknife=False)
        return splitter.training_jobs(batch.tokens, texts, gold, rows[:, _FOLD], rows[:, _VISITS])

    def _encode(self, sentence: GoldSentence) -> tuple[list[int], list[Label | None]]:
        """The tree that the system is to build, and its labels."""
        heads = lift(sentence.heads) if self.parser.projective else sentence.heads
        labels: list[Label | None] = []
        for label, head, true_head in zip(sentence.labels, heads, sentence.heads):
            is_marked = head != true_head and self.parser.pseudo_projective
            mark = sentence.labels[true_head] if is_marked else ""
            mark = "" if not mark or (label, mark) in self._rare_marks else mark
            labels.append((label, mark) if label and head >= 0 else None)
        return heads, labels

    def _encode_example(self, example: Example) -> EncodedExample:
        source = (
            example.predicted.to_array([ORTH, SENT_START]).tobytes()
            + example.reference.to_array([ORTH, HEAD, DEP, SENT_START]).tobytes()
        )
        encoded = self._encoded.get(example.reference)
        if encoded is None or encoded.source != source:
            sentences = read_sentences(example)
            rows = [row for sentence in sentences for row in self._rows(sentence)]
            array = numpy.array(rows, dtype=numpy.int32).reshape(-1, _VISITS + 1)
            encoded = EncodedExample(source, array, sentences[0].digest if sentences else 0)
            self._encoded[example.reference] = encoded
        return encoded

    def _rows(self, sentence: GoldSentence) -> list[tuple[int, ...]]:
        heads, labels = self._encode(sentence)
        names = _supertags(sentence)
        numbers = {}
        if self.parser.supertagger is not None:
            present = [name for name in names if name]
            numbers = dict(zip(present, self.parser.supertagger.add_labels(SUPERTAG_TASK, present)))
        return [
            (
                heads[word],
                -1 if label is None else self.parser.labels.add(label),
                known,
                sentence.heads[word] if known else UNKNOWN,
                numbers.get(names[word] or "", -1),
                _boundary(sentence, word),
                sentence.digest % N_FOLDS,
                word == 0,
                0,
            )
            for word, (label, known) in enumerate(zip(labels, sentence.known))
        ]


def _supertags(sentence: GoldSentence) -> list[str | None]:
    return [
        supertag(label, word, head) if label else None
        for word, (label, head) in enumerate(zip(sentence.labels, sentence.heads))
    ]


def _boundary(sentence: GoldSentence, word: int) -> int:
    """Beside a word without a head, spaCy's boundaries are guesses."""
    if word == 0:
        return 1 if sentence.start_is_known else -1
    return 0 if sentence.known[word] and sentence.known[word - 1] else -1
