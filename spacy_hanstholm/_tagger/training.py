"""Trains a SequenceTagger on batches of Examples."""

import random
from collections.abc import Iterator, Sequence

import numpy
from spacy.attrs import MORPH, ORTH, POS, TAG
from spacy.training import Example

from .._models.classifier import N_FOLDS, Ranked, Ranking
from .._namespaces.batch import Batch
from .._namespaces.gold import align, digest, gold_starts
from .._threads import TRAINING_THREADS, run_all
from .sequence_tagger import SequenceTagger

_SENTENCES_PER_PASSAGE = 20


def learn(
    tagger: SequenceTagger, examples: Sequence[Example], ranking: Ranking, rng: random.Random
) -> tuple[float, Batch, Ranked]:
    """Return the loss, and the batch with its jackknifed tags."""
    batch, sentences, labels, digests = read_examples(tagger, rng.sample(examples, len(examples)))
    tagger.recall(batch, digests)
    classifier = tagger.classifier
    classifier.resize(jackknife=True)
    folds = digests % N_FOLDS
    # It will see both single sentences and running text, whose sentences come later.
    spans = sentences if rng.random() < 0.5 else batch.spans()
    ranked = classifier.jackknife(batch.tokens, spans, ranking, folds, TRAINING_THREADS)
    jobs = classifier.training_jobs(batch.tokens, spans, labels, folds, tagger.visit(digests))
    return run_all(jobs, TRAINING_THREADS)[0], batch, ranked


def read_examples(
    tagger: SequenceTagger, examples: Sequence[Example]
) -> tuple[Batch, numpy.ndarray, numpy.ndarray, numpy.ndarray]:
    """Take in new tags and words. Return the batch and its gold sentences, and for each word its
    labels and its passage's digest."""
    batch = tagger.inputs.read_for_training([example.predicted for example in examples])
    gold, is_start = _read_gold(examples)
    sentences = batch.spans(is_start | batch.presets()[0])
    labels = tagger.encode(gold[batch.words], examples[0].reference.vocab)
    forms = batch.column(ORTH)[batch.words]
    by_word = numpy.empty(len(forms), dtype=numpy.int64)
    for first, end in _passages(batch.spans(), sentences):
        by_word[first:end] = digest(forms[first:end])
    if tagger.classifier.tasks:
        tagger.remember(batch, labels, by_word)
    return batch, sentences, labels, by_word


def _passages(docs: numpy.ndarray, sentences: numpy.ndarray) -> Iterator[tuple[int, int]]:
    """Neighbouring sentences share rare words, so they go into the same fold."""
    for first, end in docs.tolist():
        one, other = sentences[:, 0].searchsorted([first, end])
        starts = sentences[one:other:_SENTENCES_PER_PASSAGE, 0].tolist()
        yield from zip(starts, [*starts[1:], end])


def _read_gold(examples: Sequence[Example]) -> tuple[numpy.ndarray, numpy.ndarray]:
    """For each predicted token its gold POS, TAG and MORPH, and whether it starts a sentence."""
    rows, starts = [], []
    for example in examples:
        aligned = align(example)
        gold = numpy.zeros((len(example.reference) + 1, 3), dtype=numpy.uint64)
        gold[:-1] = example.reference.to_array([POS, TAG, MORPH])
        rows.append(gold[aligned])
        starts.append(gold_starts(example, aligned) == 1)
    return numpy.concatenate(rows), numpy.concatenate(starts)
