"""A token classifier with its labels, and the jackknifing that lets a parser train on its output.

Next to the model itself, one more learner per fold trains on all sentences outside that fold,
and labels the sentences inside it. They all learn online, so this needs neither the whole corpus
nor a phase of its own, and it sees whatever earlier components have put on the Docs.

On a large corpus that is waste: a sentence that is met for the first time is held out anyway, and
the few passes after that teach little about any one sentence.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy

from .._buffers import filled
from .._checks import check_int, check_strings
from .._errors import HanstholmError
from .._features.program import compile_templates
from .._features.templates import Template
from .._features.tokens import Tokens
from .._models.network import Network
from .._models.weights import Learner, Weights
from .._threads import TRAINING_THREADS, over_spans, run_all
from .combinations import Combinations
from .known_labels import KnownLabels
from .walk import Walk

N_FOLDS = 4
# The learners of the folds have levelled off after this many passes over a sentence.
FOLD_PASSES = 4
# From this many words on, a classifier cannot learn its corpus by heart, and needs no folds.
LARGE_CORPUS = 500_000
_SMALL_CORPUS, _MANY_BATCHES = 20_000, 20
_INT32, _FLOAT32 = numpy.dtype(numpy.int32), numpy.dtype(numpy.float32)


class Ranking(NamedTuple):
    """How much of a distribution to keep."""

    top_k: int
    min_prob: float
    temperature: float = 1.0


class Ranked(NamedTuple):
    """The best labels of each word, [word, task, rank], by number; -1 after the last."""

    labels: numpy.ndarray
    probs: numpy.ndarray


def run_training(
    weights: Weights, jobs: Sequence[Callable[[], float]], n_words: int, encoded: object | None
) -> float:
    """Run the jobs that train these weights, or their folds, on a batch. Return the first's loss.

    Where a pass has many batches, the jobs go on while the next is read, and the loss is that of
    the batch before. The model is the same, as whoever needs the weights waits for them. An
    encoder needs its gradient at once.
    """

    def run() -> float:
        return run_all(jobs, TRAINING_THREADS)[0]

    is_one_of_many = weights.n_words >= max(_SMALL_CORPUS, _MANY_BATCHES * n_words)
    return weights.background.start(run) if is_one_of_many and encoded is None else run()


class TokenClassifier:
    def __init__(
        self, weights: Weights, templates: Sequence[Template], namespaces: Sequence[str]
    ) -> None:
        self.weights = weights
        self.extractor = compile_templates(templates, namespaces)
        # Only a walk from the right has labelled the words ahead.
        self.backwards = any(
            p.name == "@label" and p.address.area == "N" and p.address.position > 0
            for template in templates
            for p in template.primitives
        )
        # For each task, its labels in order, and the network's output for each.
        self.tasks: dict[str, dict[str, int]] = {}
        self.folds: list[Learner] = []
        # Whoever adds labels sets these anew.
        self.known: KnownLabels | None = None
        self.combinations: Combinations | None = None
        self._layout: tuple[tuple[int, ...], tuple[int, ...]] = (), ()

    def labels(self, task: str) -> list[str]:
        return list(self.tasks.get(task, ()))

    @property
    def sizes(self) -> tuple[int, ...]:
        """Each task's number of labels."""
        return tuple(map(len, self.tasks.values()))

    def add_labels(self, task: str, labels: Sequence[str]) -> list[int]:
        """The numbers of these labels within their task. New ones are added."""
        known = self.tasks.setdefault(task, {})
        for label in dict.fromkeys(labels):
            if label not in known:
                known[label] = sum(map(len, self.tasks.values()))
        numbers = {label: number for number, label in enumerate(known)}
        return [numbers[label] for label in labels]

    def resize(self, jackknife: bool) -> None:
        """Make room for the labels added since the last call."""
        if jackknife and self.weights.n_words < LARGE_CORPUS and not self.folds:
            self.folds = [self.weights.new_learner(averages=False) for _ in range(N_FOLDS)]
        self.weights.resize(sum(map(len, self.tasks.values())))
        for fold in self.folds:
            fold.resize(self.weights.n_outputs)

    def predict(
        self,
        tokens: Tokens,
        spans: numpy.ndarray,
        ranking: Ranking,
        wanted: numpy.ndarray | None = None,
        n_threads: int = 1,
        skipped: numpy.ndarray | None = None,
    ) -> Ranked:
        """See `Walk.predict`."""
        ranked = self._room(tokens, ranking)
        arguments = self.weights.frozen, tokens, ranking, ranked, wanted, skipped
        if n_threads == 1:
            self._rank(*arguments, spans)
        else:
            over_spans(partial(self._rank, *arguments), spans, n_threads)
        return ranked

    def jackknife(
        self,
        tokens: Tokens,
        spans: numpy.ndarray,
        ranking: Ranking,
        folds: numpy.ndarray,
        n_threads: int,
    ) -> Ranked:
        """Label each word with the learner that never trains on its fold."""
        self.weights.background.wait()
        ranked = self._room(tokens, ranking)
        jobs = [
            partial(self._rank, learner, tokens, ranking, ranked, folds == fold, None, spans)
            for fold, learner in enumerate(self.folds)
        ]
        run_all(jobs, n_threads)
        return ranked

    def label_and_learn(
        self,
        tokens: Tokens,
        spans: numpy.ndarray,
        gold: numpy.ndarray,
        ranking: Ranking,
        meanings: numpy.ndarray | None = None,
    ) -> tuple[float, Ranked]:
        """In place of the jackknife: label each word just before learning from it. See
        `Walk.learn`."""
        ranked = self._room(tokens, ranking)
        walk = self._walk(self.weights.learner(), tokens)
        loss = walk.learn(spans, gold, *ranked, ranking.min_prob, ranking.temperature, meanings)
        return loss, ranked

    def training_jobs(
        self,
        tokens: Tokens,
        spans: numpy.ndarray,
        gold: numpy.ndarray,
        folds: numpy.ndarray,
        times_seen: numpy.ndarray,
    ) -> list[Callable[[], float]]:
        """Jobs that train on gold labels, [word, task], and share no weights. The first trains
        the model itself and returns its loss. `times_seen` is how often each word came before."""
        self.weights.background.wait()
        learns = [(folds != k) & (times_seen < FOLD_PASSES) for k in range(len(self.folds))]
        masked = [numpy.where(mask[:, None], gold, -1) for mask in learns if mask.any()]
        learners = [self.weights.bounded(f) for f, mask in zip(self.folds, learns) if mask.any()]
        return [
            partial(self._walk(learner, tokens).learn, spans, labels)
            for learner, labels in zip([self.weights.learner(), *learners], [gold, *masked])
        ]

    def _room(self, tokens: Tokens, ranking: Ranking) -> Ranked:
        shape = tokens.n_words, len(self.tasks), ranking.top_k
        return Ranked(filled(shape, _INT32, 255), filled(shape, _FLOAT32, 0))

    def _walk(self, network: Network, tokens: Tokens) -> Walk:
        outputs, sizes = self._layout
        if len(outputs) != self.weights.n_outputs:
            outputs = tuple(output for labels in self.tasks.values() for output in labels.values())
            self._layout = outputs, sizes = outputs, self.sizes
        arguments = outputs, sizes, self.backwards, self.known, self.combinations
        return Walk(self.extractor, network, tokens, *arguments)

    def _rank(
        self,
        network: Network,
        tokens: Tokens,
        ranking: Ranking,
        ranked: Ranked,
        wanted: numpy.ndarray | None,
        skipped: numpy.ndarray | None,
        spans: numpy.ndarray,
    ) -> None:
        self._walk(network, tokens).predict(
            spans, wanted, *ranked, ranking.min_prob, ranking.temperature, skipped
        )

    def to_data(self) -> dict[str, Any]:
        return {
            "tasks": [
                [task, list(labels), list(labels.values())] for task, labels in self.tasks.items()
            ],
            "weights": self.weights.to_data(),
        }

    def from_data(self, data: dict[str, Any], first_task: str | None = None) -> None:
        self.weights.from_data(data["weights"])
        self.folds, self._layout = [], ((), ())
        self.tasks = {
            task: {
                label: check_int("output", output, 0, self.weights.n_outputs - 1)
                for label, output in zip(check_strings("labels", labels), outputs, strict=True)
            }
            for task, labels, outputs in data["tasks"]
        }
        check_strings("tasks", list(self.tasks))
        if not self.tasks or not all(self.sizes) or sum(self.sizes) != self.weights.n_outputs:
            raise HanstholmError("its labels do not match its weights")
        if first_task not in (None, next(iter(self.tasks))):
            raise HanstholmError(f"its classifier has no task '{first_task}'")
