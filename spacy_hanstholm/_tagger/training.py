"""Trains a SequenceTagger on batches of Examples."""

import random
from collections.abc import Sequence

import numpy
from spacy.attrs import MORPH, POS, TAG
from spacy.training import Example

from .._labeller.classifier import N_FOLDS, Ranked, Ranking, run_training
from .._labeller.pass_counts import PassCounts
from .._namespaces.batch import Batch
from .._namespaces.encoder_vectors import EncoderVectors
from .._namespaces.gold import GoldBatch
from .._threads import TRAINING_THREADS
from .combination_counts import CombinationCounts
from .sequence_tagger import SequenceTagger

_EXAMPLES_PER_SURVEY = 500


class Trainer:
    def __init__(self, tagger: SequenceTagger) -> None:
        self.tagger = tagger
        self._random = random.Random(random.getrandbits(64))
        self._pass_counts, self._in_lexicon = PassCounts(), PassCounts()
        self._combinations = CombinationCounts(tagger.combinations)

    def survey(self, examples: Sequence[Example]) -> None:
        """Take in the tags and the words, so that the first batch has a whole lexicon."""
        for first in range(0, len(examples), _EXAMPLES_PER_SURVEY):
            self._read(examples[first : first + _EXAMPLES_PER_SURVEY], None)

    def learn(
        self, examples: Sequence[Example], encoded: EncoderVectors | None, ranking: Ranking
    ) -> tuple[float, Batch, Ranked]:
        """Return the loss, and the batch with tags such as new text would get."""
        batch, gold, labels = self._read(self._random.sample(examples, len(examples)), encoded)
        tagger, classifier, tokens = self.tagger, self.tagger.classifier, batch.tokens
        tagger.lexicons.fill(batch, gold.origins)
        classifier.resize(jackknife=True)
        # It will see both single sentences and running text, whose sentences come later.
        spans = gold.sentences if self._random.random() < 0.5 else batch.spans()
        with tagger.inputs.tracking(batch, encoded, [classifier.weights]):
            if not classifier.folds:
                loss, ranked = classifier.label_and_learn(tokens, spans, labels, ranking)
                return loss, batch, ranked
            folds, times_seen = gold.origins % N_FOLDS, self._pass_counts.add(gold.passages)
            ranked = classifier.jackknife(tokens, spans, ranking, folds, TRAINING_THREADS)
            jobs = classifier.training_jobs(tokens, spans, labels, folds, times_seen)
            return run_training(classifier.weights, jobs, tokens.n_words, encoded), batch, ranked

    def _read(
        self, examples: Sequence[Example], encoded: EncoderVectors | None
    ) -> tuple[Batch, GoldBatch, numpy.ndarray]:
        """Take in new tags and words. The array has each word's labels."""
        tagger, sizes = self.tagger, self.tagger.classifier.sizes
        batch = tagger.inputs.read_for_training([ex.predicted for ex in examples], encoded)
        gold = GoldBatch(examples, [POS, TAG, MORPH])
        labels = tagger.encode(gold.reference[gold.sources], examples[0].reference.vocab)
        is_new = self._in_lexicon.add(gold.passages) == 0
        if tagger.classifier.tasks and (is_new.any() or tagger.classifier.sizes != sizes):
            tagger.lexicons.add(batch, tagger.lexicon_tags(labels), gold.origins, is_new)
            self._combinations.add(labels[is_new], gold.is_silver[is_new])
            # A few more examples say nothing about all the combinations that an old tagger knows.
            is_old = tagger.combinations is None
            combinations = None if is_old else self._combinations.found(tagger.blanks)
            tagger.restrict(combinations)
        return batch, gold, labels
