"""Trains a BaseParser on batches of Examples."""

import math
import random
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy
from spacy.training import Example

from .._extensions.stored import ROOT_LABEL_KEY
from .._heads import ROOT_LABEL
from .._labeller.classifier import N_FOLDS, run_training
from .._labeller.pass_counts import PassCounts
from .._namespaces.batch import Batch
from .._namespaces.encoder_vectors import EncoderVectors
from .._namespaces.gold import HeldOutExamples
from .._namespaces.inputs import TAG_SOURCES
from .._threads import TRAINING_THREADS, run_all
from .base import SUPERTAG_RANKING, SUPERTAG_TASK, BaseParser, GoldTrees, supertag
from .gold_trees import GoldArcs
from .labels import Label

MIN_MARKS = 8

# What `tag_dropout` hides from a batch: the XPOS, the UPOS, or the doubt about both.
_XPOS, _UPOS, _MORPH = (
    {namespace, *sources} for namespace, sources in zip(("|x", "|p", "|m"), TAG_SOURCES.items())
)
_DOUBT = set(TAG_SOURCES.values())
_HIDDEN_SOURCES = [
    *[_XPOS | _MORPH, _UPOS | _MORPH] * 2,
    *(tags | _DOUBT | _MORPH for tags in (_XPOS, _UPOS, set())),
]


class Trainer:
    def __init__(self, parser: BaseParser, words_per_pass: int | None = 0) -> None:
        """`words_per_pass` is None for a stream of unknown size, and 0 for resumed training."""
        self.parser = parser
        self.words_per_pass = words_per_pass
        self.words_seen = 0
        self.held_out = HeldOutExamples()
        self._pass_counts = PassCounts()
        self._marks_are_settled = False
        self._rare_marks: set[Label] = set()
        self._random = random.Random(random.getrandbits(64))

    def survey(self, examples: Sequence[Example], labels: Iterable[str]) -> None:
        """Find the labels, the commonest first, and make room for them."""
        gold = GoldArcs(examples)
        counts = _count(*self._arcs(gold)[1:])
        # Each label costs time in every parse, and a rare mark is never predicted anyway.
        least = min(MIN_MARKS, len(gold.heads) // 20_000)
        self._rare_marks = {label for label, n in counts.items() if label[1] and n < least}
        # In a sample of a larger corpus, a mark that does not occur at all is rare too.
        self._marks_are_settled = least > 1
        for label in sorted(self._rare_marks):
            counts[label[0], ""] += counts.pop(label)
        named = [(label, "") for label in labels if label != ROOT_LABEL]
        for label in [*(label for label, _ in counts.most_common()), *named] or [("dep", "")]:
            self.parser.labels.add(label)
        self._name_root(gold)
        if self.parser.supertagger is not None:
            names = [name for name, _ in _count(*_supertags(gold)).most_common()]
            self.parser.supertagger.add_labels(SUPERTAG_TASK, [ROOT_LABEL, *names])
        self.parser.resize()

    def _name_root(self, gold: GoldArcs) -> None:
        """spaCy's own name for a root says nothing about the treebank's."""
        in_files = Counter(ex.reference.user_data.get(ROOT_LABEL_KEY) for ex in gold.examples)
        on_docs = Counter(gold.names[label] for label in gold.labels[gold.heads < 0].tolist())
        del in_files[None], on_docs[""]
        if in_files:
            self.parser.root_label = str(in_files.most_common(1)[0][0])
        elif on_docs and (label := on_docs.most_common(1)[0][0]) != ROOT_LABEL:
            self.parser.root_label = label

    def learn(
        self,
        examples: Sequence[Example],
        encoded: EncoderVectors | None,
        beam_width: int,
        tag_dropout: float,
        holds_out: bool,
    ) -> float:
        words_before = self.words_seen
        self.words_seen += sum(len(example.predicted) for example in examples)
        # `spacy train` sorts a batch by length.
        examples = self._random.sample(examples, len(examples))
        examples = [ex for ex in examples if not (holds_out and self.held_out.takes(ex, encoded))]
        if not examples or not len((gold := GoldArcs(examples)).heads):
            return 0.0
        parser = self.parser
        rows, supertags = self._encode(gold)
        parser.resize()
        hidden = self._random.choice(_HIDDEN_SOURCES) if self._random.random() < tag_dropout else ()
        batch = parser.inputs.read_for_training([ex.predicted for ex in examples], encoded, hidden)
        times_seen = self._pass_counts.add(gold.passages)
        spans = gold.sentences[numpy.add.reduceat(gold.known, gold.sentences[:, 0], dtype=int) > 0]
        trees = GoldTrees(
            batch.tokens,
            spans,
            rows,
            gold.origins[spans[:, 0]] % N_FOLDS,
            self._passes(words_before, times_seen),
            self._random.getrandbits(64),
        )
        with parser.inputs.tracking(batch, encoded, parser.networks()):
            self._learn_supertags(batch, gold, supertags, times_seen, encoded)
            jobs = parser.training_jobs(trees, beam_width)
            if len(jobs) == 1:
                loss = run_training(parser.weights, jobs, batch.tokens.n_words, encoded)
            else:  # A reranker's further jobs change what is not in `weights`.
                loss = run_all(jobs, TRAINING_THREADS)[0]
            self._learn_boundaries(batch, gold, times_seen)
        return loss

    def _passes(self, words_seen: int, times_seen: numpy.ndarray) -> float:
        if self.words_per_pass is None:
            return float(numpy.median(times_seen))
        return words_seen / self.words_per_pass if self.words_per_pass else math.inf

    def _learn_supertags(
        self,
        batch: Batch,
        gold: GoldArcs,
        labels: numpy.ndarray,
        times_seen: numpy.ndarray,
        encoded: EncoderVectors | None,
    ) -> None:
        """Also give the batch supertags such as new text would get."""
        supertagger, tokens, spans = self.parser.supertagger, batch.tokens, gold.sentences
        if supertagger is None:
            return
        if not supertagger.folds:
            ranked = supertagger.label_and_learn(tokens, spans, labels, SUPERTAG_RANKING)[1]
            self.parser.fill_supertags(tokens, ranked)
            return
        folds = gold.origins % N_FOLDS
        ranked = supertagger.jackknife(tokens, spans, SUPERTAG_RANKING, folds, TRAINING_THREADS)
        self.parser.fill_supertags(tokens, ranked)
        jobs = supertagger.training_jobs(tokens, spans, labels, folds, times_seen)
        run_training(supertagger.weights, jobs, tokens.n_words, encoded)

    def _learn_boundaries(self, batch: Batch, gold: GoldArcs, times_seen: numpy.ndarray) -> None:
        """A batch in which no Doc has two sentences is read as one running text."""
        texts, boundaries = batch.spans(), gold.boundaries()
        if len(texts) == len(gold.sentences):
            texts = numpy.array([[0, len(boundaries)]], dtype=numpy.int32)
        boundaries[texts[:, 0]] = -1
        splitter = self.parser.splitter
        if not splitter.tasks and not (boundaries == 1).any():
            return
        splitter.weights.n_words = self.parser.weights.n_words
        run_all(splitter.boundary_jobs(batch, texts, boundaries, times_seen), 1)

    def _arcs(self, gold: GoldArcs) -> tuple[numpy.ndarray, list[Label | None], numpy.ndarray]:
        """The heads that the system is to build, their distinct labels, and each word's."""
        heads = gold.lifted() if self.parser.projective else gold.heads
        is_marked = (heads != gold.heads) & self.parser.pseudo_projective
        marks = numpy.where(is_marked, gold.labels[gold.heads + gold.firsts], 0)
        n = len(gold.names)
        pairs, which = numpy.unique(numpy.where(heads < 0, 0, gold.labels * n + marks), False, True)
        labels = [(gold.names[pair // n], gold.names[pair % n]) for pair in pairs.tolist()]
        return heads, [label if label[0] else None for label in labels], which

    def _encode(self, gold: GoldArcs) -> tuple[numpy.ndarray, numpy.ndarray]:
        """Rows as `Search.learn` takes them, and the supertags as a column. Both add new labels."""
        heads, labels, which = self._arcs(gold)
        numbers = numpy.array([self._number(label) for label in labels])[which]
        rows = numpy.column_stack([heads, numbers, gold.known]).astype(numpy.int32)
        names, which = _supertags(gold)
        known: dict[str | None, int] = {}
        if self.parser.supertagger is not None:
            present = [name for name in names if name]
            known = dict(zip(present, self.parser.supertagger.add_labels(SUPERTAG_TASK, present)))
        supertags = numpy.array([known.get(name, -1) for name in names], dtype=numpy.int32)
        return rows, supertags[which, None]

    def _number(self, label: Label | None) -> int:
        if label is None:
            return -1
        if label in self._rare_marks or self._marks_are_settled and label not in self.parser.labels:
            label = label[0], ""
        return self.parser.labels.add(label)


def _supertags(gold: GoldArcs) -> tuple[list[str | None], numpy.ndarray]:
    """The distinct supertags, and each word's."""
    words = numpy.arange(len(gold.heads)) - gold.firsts
    # As the head of word 1: -1 for a root, 0 for a head on the left, and 2 on the right.
    heads = numpy.where(gold.heads < 0, -1, numpy.where(gold.heads > words, 2, 0))
    pairs, which = numpy.unique(gold.labels * 4 + heads + 1, return_inverse=True)
    named = [(gold.names[pair // 4], pair % 4 - 1) for pair in pairs.tolist()]
    return [supertag(label, 1, head) if label else None for label, head in named], which


def _count(distinct: list, which: numpy.ndarray) -> Counter:
    counts: Counter = Counter()
    for value, n in zip(distinct, numpy.bincount(which).tolist()):
        if value is not None:
            counts[value] += n
    return counts
