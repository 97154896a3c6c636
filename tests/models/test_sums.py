"""What a network's cache holds must never show in its scores."""

import random

import numpy
import pytest

from spacy_hanstholm._features.program import compile_templates
from spacy_hanstholm._features.templates import parse_templates
from spacy_hanstholm._labeller.walk import Walk
from spacy_hanstholm._models.hidden import HiddenLearner
from spacy_hanstholm._namespaces.reader import BatchReader

from ..features.test_expansion import make_doc

LINES = ["N0:w", "N1:w", "N3:w", "S0:w", "S2:w", "S0:@label", "S1:@label", "S0:w ++ N0:w"]
EXTRACTOR = compile_templates(parse_templates(LINES), ["w"])
N_LABELS = 5


def batch(lengths, n_types, is_weighted, seed):
    rng = random.Random(seed)
    words = [
        [(str(rng.randrange(n_types)), rng.uniform(0.1, 1) if is_weighted else 1.0)]
        for _ in range(sum(lengths))
    ]
    ends = numpy.cumsum(lengths)
    spans = numpy.column_stack([ends - lengths, ends]).astype(numpy.int32)
    return BatchReader(["w"], {}).read([make_doc({"w": words})]).tokens, spans


def walk(network, tokens):
    return Walk(EXTRACTOR, network, tokens, tuple(range(N_LABELS)), (N_LABELS,), False)


def probabilities(network, tokens, spans):
    """[word, label], for the words in the spans."""
    labels = numpy.full((tokens.n_words, 1, N_LABELS), -1, numpy.int32)
    probs = numpy.zeros(labels.shape, numpy.float32)
    walk(network, tokens).predict(spans, None, labels, probs, 0, 1)
    by_label = numpy.take_along_axis(probs, labels.argsort(axis=2), axis=2)[:, 0]
    return by_label[spans[0, 0] : spans[-1, 1]]


@pytest.fixture(scope="module")
def learner():
    learner = HiddenLearner(64, False, 0.1, 0, 0, 1, False)
    learner.resize(N_LABELS)
    tokens, spans = batch([10] * 300, 400, False, seed=0)
    gold = numpy.random.default_rng(0).integers(N_LABELS, size=(3000, 1), dtype=numpy.int32)
    walk(learner, tokens).learn(spans, gold)
    return learner


# A sentence has room for the sums of 255 words, beside those of the word that is not there.
LENGTHS = [3, 1, 255, 7, 256, 2, 257, 600, 16, 17, 256, 256, 4]


@pytest.mark.parametrize(
    "earlier",
    [(30, False), (20_000, False), (30, True)],
    ids=["the same words", "other words", "words that never repeat"],
)
def test_scores_do_not_depend_on_what_came_before(learner, earlier):
    tokens, spans = batch(LENGTHS, 30, False, seed=1)
    alone = [probabilities(learner.freeze(0), tokens, span[None]) for span in spans]
    used = learner.freeze(0)
    probabilities(used, *batch([20] * 300 + [256, 3], *earlier, seed=2))
    for _ in range(2):
        assert (probabilities(used, tokens, spans) == numpy.concatenate(alone)).all()


def test_cached_scores_are_those_of_the_learner_which_has_no_cache(learner):
    tokens, spans = batch(LENGTHS, 30, True, seed=1)
    errors = abs(
        probabilities(learner.freeze(0), tokens, spans) - probabilities(learner, tokens, spans)
    )
    # Rounding can tip a close label, which the next words then read.
    assert (errors.max(axis=1) < 0.01).mean() > 0.95
    assert (errors[spans[:, 0]] < 0.01).all()
