"""The `hanstholm_tagger` component: UPOS, XPOS and each morphological feature, as one task each."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.vocab import Vocab
from thinc.api import Model

from .._checks import check_label, check_strings
from .._corpus.stream import UNKNOWN_SIZE, size_up
from .._errors import HanstholmError
from .._labeller.classifier import Ranked, Ranking
from .._models.architectures import weights_of
from .._namespaces.batch import Batch
from .._namespaces.detached import MARK_TAGS_KEY
from .._namespaces.encoder_vectors import EncoderVectors
from .._namespaces.plain_batch import PlainBatch, plain_batch
from .._namespaces.sources import Supertags
from .._segmenter.layout.line_breaks import mark_layout
from .._tagger.sequence_tagger import SequenceTagger
from .._tagger.training import Trainer
from .base.gate import annotating
from .base.network_component import NetworkComponent
from .base.settings import check_ranking, read_templates
from .defaults import TAGGER_DEFAULTS


class Tagged(NamedTuple):
    """Where marks cling to words, `plain` has the batch that was tagged instead, and its tags."""

    batch: Batch
    ranked: Ranked
    plain: tuple[PlainBatch, Ranked] | None = None


class Tagger(NetworkComponent[SequenceTagger]):
    """`update` leaves jackknifed tags on the predicted Docs, for the components after it."""

    kind = "tagger"
    defaults = TAGGER_DEFAULTS
    adjustable = frozenset(["top_k", "min_prob", "temperature", "n_threads"])
    learns = ("TAG", "POS", "MORPH")
    template_settings = {"tags": "templates"}

    def __init__(self, vocab: Vocab, model: Model, name: str, **settings: Any) -> None:
        super().__init__(vocab, model, name, **settings)
        self._jackknifed: dict[int, Doc] = {}
        self._trainer: Trainer | None = None
        self._added_labels: list[str] = []

    @property
    def labels(self) -> tuple[str, ...]:
        """The XPOS tags, then `POS=NOUN` and the like, then `Number=Sing` and the like."""
        return tuple(self._trained.all_labels() if self._trained else self._added_labels)

    @property
    def label_data(self) -> dict[str, list[str]] | None:
        tagger = self._trained and self._trained.classifier
        return {task: tagger.labels(task) for task in tagger.tasks} if tagger else None

    def add_label(self, label: str) -> int:
        """Add a label, written as in `labels`, and return 1 if it is new."""
        with self._changing():
            if check_label(label) in self.labels:
                return 0
            if self._trained is not None:
                self._trained.add_label(label)
                self._trained.classifier.resize(jackknife=False)
                self._add_strings(self.vocab)
            self._added_labels.append(label)
        return 1

    def _start(self, examples: list[Example], nlp: Language | None, labels: Any) -> None:
        examples, n_words = size_up(examples, nlp)
        inputs = self._new_inputs({"tags": read_templates(self.cfg["templates"])}, examples, ())
        inputs.check((example.predicted for example in examples), foreign=Supertags)
        self._trained = None
        weights_of(self.model).reset(n_words or UNKNOWN_SIZE)
        tagger = SequenceTagger(inputs, weights_of(self.model))
        for task, names in (labels or {}).items():
            tagger.classifier.add_labels(task, check_strings("labels", names))
        self._trainer = Trainer(tagger)
        self._trainer.survey(examples)
        for label in self._added_labels:
            tagger.add_label(label)
        if not tagger.classifier.tasks:
            raise HanstholmError(
                f"'{self.name}' has nothing to learn: the training data has no UPOS, XPOS or "
                "morphological features. Train the parser alone, with the config 'parser'."
            )
        tagger.classifier.resize(jackknife=True)
        self._trained = tagger

    def _pass_over(self, examples: Sequence[Example]) -> None:
        with self._encoded_to_learn(examples) as encoded:
            docs = [example.predicted for example in examples]
            self.set_annotations(docs, self._tag(docs, encoded))

    @annotating
    def predict(self, docs: Iterable[Doc]) -> Tagged | None:
        """Tag without changing the Docs. The result is for `set_annotations` alone."""
        docs = list(docs)
        return self._tag(docs, self._encode(docs))

    def _tag(self, docs: list[Doc], encoded: EncoderVectors | None) -> Tagged | None:
        if not docs:
            return None
        tagger = self._require_trained()
        batch = tagger.inputs.read(docs, self.name, encoded)
        is_start, is_open = batch.presets()
        if (plain := plain_batch(batch, tagger.inputs, "tags")) is None:
            return Tagged(batch, self._rank(batch, is_start, is_open))
        ranked = self._rank(plain.batch, *plain.presets(is_start, is_open))
        return Tagged(batch, Ranked(*(part[plain.mains] for part in ranked)), (plain, ranked))

    def _rank(self, batch: Batch, is_start: numpy.ndarray, is_open: numpy.ndarray | None) -> Ranked:
        tagger, n_threads = self._require_trained(), self.cfg["n_threads"]
        tagger.lexicons.fill(batch)
        if is_open is not None:
            mark_layout(batch, is_start, is_open)
        spans = batch.spans(is_start)
        return tagger.classifier.predict(batch.tokens, spans, self._ranking, None, n_threads)

    @annotating
    def set_annotations(self, docs: Iterable[Doc], tagged: Tagged | None) -> None:
        if tagged is None:
            return
        batch, tagger = tagged.batch, self._require_trained()
        batch.docs = list(docs)
        self._adopt(batch.vocabs)
        if tagged.plain is not None:
            plain, ranked = tagged.plain
            tagger.write(plain.batch, ranked)
            for number, stand_in in plain.stand_ins.items():
                batch.docs[number].user_data[MARK_TAGS_KEY] = stand_in.mark_tags()
        tagger.write(batch, tagged.ranked)

    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]:
        self._ranking = check_ranking(*(settings[name] for name in Ranking._fields))
        return super()._checked(settings)

    def _annotate(self, docs: Sequence[Doc]) -> None:
        # Listed in `annotating_components`, it must not replace the jackknifed tags with its own.
        if self._jackknifed:
            docs = [doc for doc in docs if self._jackknifed.pop(id(doc), None) is None]
        super()._annotate(docs)

    def _learn_encoded(self, examples: list[Example], encoded: EncoderVectors | None) -> float:
        tagger = self._require_trained()
        self._trainer = self._trainer or Trainer(tagger)
        n_labels = tagger.classifier.weights.n_outputs
        loss, batch, ranked = self._trainer.learn(examples, encoded, self._ranking)
        if tagger.classifier.weights.n_outputs > n_labels:
            self._add_strings(self.vocab)
        self.set_annotations(batch.docs, Tagged(batch, ranked))
        self._jackknifed = {id(doc): doc for doc in batch.docs}
        return loss

    def _restore(self, data: dict[str, Any]) -> SequenceTagger:
        self._trainer = None
        self._restore_encoder(data)
        return SequenceTagger.from_data(data, self.cfg["namespaces"], weights_of(self.model))

    def _add_strings(self, vocab: Vocab) -> None:
        for label in self._trained.strings() if self._trained else ():
            vocab.strings.add(label, allow_transient=False)  # type: ignore[call-arg]
