"""Trains an EntityLabeller on batches of Examples."""

import random
from collections.abc import Sequence

import numpy
from spacy.attrs import ORTH
from spacy.training import Example

from .._labeller.classifier import Ranking
from .._labeller.pass_counts import PassCounts
from .._namespaces.batch import Batch
from .._namespaces.encoder_vectors import EncoderVectors
from .._namespaces.gold import HeldOutExamples
from .adaptation import CautionWarning
from .entity_labeller import EntityLabeller
from .gold_entities import GoldEntities
from .recasing import recased_forms
from .unambiguous_forms import UnambiguousForms

_EXAMPLES_PER_SURVEY = 500
# A form must have come this often, and begun no entity, before the network is no longer asked.
_LEAST_SIGHTINGS = 50
_BEST = Ranking(top_k=1, min_prob=0.5)


class Trainer:
    def __init__(self, labeller: EntityLabeller) -> None:
        self.labeller = labeller
        self.held_out = HeldOutExamples()
        self._random = random.Random(random.getrandbits(64))
        self._pass_counts = PassCounts()
        self._unambiguous = UnambiguousForms(_LEAST_SIGHTINGS)

    def survey(self, examples: Sequence[Example], holds_out: bool) -> None:
        """Take in the types and the words, so that the first batch has a whole lexicon."""
        examples = [ex for ex in examples if len(ex.predicted)]
        if holds_out:
            examples = [ex for ex in examples if not self.held_out.takes(ex, None)]
        for first in range(0, len(examples), _EXAMPLES_PER_SURVEY):
            self._read(examples[first : first + _EXAMPLES_PER_SURVEY], None)

    def learn(
        self,
        examples: Sequence[Example],
        encoded: EncoderVectors | None,
        holds_out: bool,
        warning: CautionWarning | None = None,
    ) -> float:
        examples = self._random.sample(examples, len(examples))
        examples = [ex for ex in examples if not (holds_out and self.held_out.takes(ex, encoded))]
        if not examples:
            return 0.0
        batch, gold, labels = self._read(examples, encoded)
        classifier = self.labeller.classifier
        self.labeller.lexicons.fill(batch, gold.origins)
        self.labeller.resize()
        # It may stand before the component that finds the sentences, or after it.
        spans = gold.sentences if self._random.random() < 0.5 else batch.spans()
        meanings = self.labeller.meanings()
        with self.labeller.inputs.tracking(batch, encoded, [classifier.weights]):
            # Words without annotation get a label too, which the next ones read.
            loss, found = classifier.label_and_learn(
                batch.tokens, spans, labels[:, None], _BEST, meanings
            )
        if warning is not None:
            warning.check(meanings[found.labels[:, 0, 0]], labels)
        return loss

    def _read(
        self, examples: Sequence[Example], encoded: EncoderVectors | None
    ) -> tuple[Batch, GoldEntities, numpy.ndarray]:
        """Take in new types and words. The array has each word's label."""
        labeller, gold = self.labeller, GoldEntities(examples)
        labels = gold.labels(labeller.add_type)
        is_new = self._pass_counts.add(gold.passages) == 0
        # The lexicons count each word once, as it was written.
        n_new = numpy.diff(numpy.append(0, is_new.cumsum())[gold.doc_starts])
        docs = [example.predicted for example in examples]
        forms = recased_forms(docs, (n_new == 0).tolist(), self._random)
        batch = labeller.inputs.read_for_training(docs, encoded, forms=forms)
        if is_new.any():
            labeller.lexicons.add(batch, labels, gold.origins, is_new)
            self._count_beginnings(batch.column(ORTH)[batch.words[is_new]], labels[is_new])
        return batch, gold, labels

    def _count_beginnings(self, forms: numpy.ndarray, labels: numpy.ndarray) -> None:
        begins = (labels > 0) & (labels % 4 < 2)
        self._unambiguous.add(forms, numpy.where(labels < 0, -1, begins)[:, None])
        forms, usually_begins = self._unambiguous.found()
        self.labeller.pass_over(forms[usually_begins[:, 0] == 0])
