"""The `hanstholm_ner` component."""

import warnings
from collections.abc import Iterable
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.vocab import Vocab
from thinc.api import Model

from .._checks import check_bool, check_float, check_label
from .._corpus.stream import UNKNOWN_SIZE, size_up
from .._entities import confidence
from .._entities.adaptation import CautionWarning, fit_to_data
from .._entities.entity_labeller import COLUMNS, TASK, Entities, EntityLabeller
from .._entities.training import Trainer
from .._errors import HanstholmError, HanstholmWarning
from .._extensions import entity_probs, probs
from .._models.architectures import weights_of
from .._models.weights import HiddenSettings
from .._namespaces.encoder_vectors import EncoderVectors
from .._namespaces.sources import Supertags
from .._segmenter.layout.line_breaks import mark_layout
from .base.gate import annotating
from .base.network_component import NetworkComponent
from .base.settings import listed_labels, read_templates
from .defaults import NER_DEFAULTS

NO_ENTITIES = (
    "has nothing to learn: the training data has no entities. Give it Docs with `doc.ents`, "
    "CoNLL-U with `NE=` in MISC, or words and tags in columns."
)
# More words than this are a corpus, and not the few that a program gives `initialize` for form.
_FEW_WORDS = 100
_SAMPLED_EXAMPLES = 5000


class EntityRecognizer(NetworkComponent[EntityLabeller]):
    """Sets `doc.ents`, around any entities that the Doc has. See `docs/entities.md`."""

    kind = "ner"
    defaults = NER_DEFAULTS
    adjustable = frozenset(["adaptation", "confidence", "n_threads"])
    learns = ("ENT_IOB",)
    template_settings = {TASK: "templates"}

    def __init__(self, vocab: Vocab, model: Model, name: str, **settings: Any) -> None:
        super().__init__(vocab, model, name, **settings)
        self._trainer: Trainer | None = None
        self._added_labels: list[str] = []
        self._is_calibrated = True
        # The `adaptation` that was chosen from the data, for when the setting is None.
        self._fitting_adaptation: float | None = None
        self._caution_warning = CautionWarning(name)
        # A new label makes a loaded network wider than the config says.
        if isinstance((weights := weights_of(model)).configured, HiddenSettings):
            weights.takes_any_shape = True
        entity_probs.register()
        probs.register([probs.ENT_PROBS])

    @property
    def labels(self) -> tuple[str, ...]:
        trained = self._trained
        return tuple(sorted({*(trained.names if trained else self._added_labels)} - {""}))

    @property
    def label_data(self) -> list[str]:
        return list(self.labels)

    def add_label(self, label: str) -> int:
        """Add a type of entity, and return 1 if it is new. `update` adds those that it meets."""
        with self._changing():
            if check_label(label) in self.labels:
                return 0
            self._added_labels.append(label)
            if self._trained is not None:
                self._trained.add_type(label)
                self._trained.resize()
                self._add_strings(self.vocab)
        return 1

    def _start(self, examples: list[Example], nlp: Language | None, labels: Any) -> None:
        examples, n_words = size_up(examples, nlp)
        inputs = self._new_inputs({TASK: read_templates(self.cfg["templates"])}, examples, ())
        inputs.check((example.predicted for example in examples), foreign=Supertags)
        self._trained = None
        weights_of(self.model).reset(n_words or UNKNOWN_SIZE)
        labeller = EntityLabeller(inputs, weights_of(self.model))
        for label in [*listed_labels(labels), *self._added_labels]:
            labeller.add_type(check_label(label))
        self._trainer = Trainer(labeller)
        self._trainer.survey(examples, self.cfg["confidence"])
        if not labeller.types and (n_words or UNKNOWN_SIZE) > _FEW_WORDS:
            warnings.warn(f"'{self.name}' {NO_ENTITIES}", HanstholmWarning, stacklevel=1)
        labeller.resize()
        self._trained = labeller

    def _go_on(self, examples: list[Example], nlp: Language | None) -> None:
        examples, n_words = size_up(examples, nlp)
        if not any(example.reference.ents for example in examples):
            raise HanstholmError(f"'{self.name}' {NO_ENTITIES}")
        step = len(examples) // _SAMPLED_EXAMPLES + 1
        if sample := [example for example in examples[::step] if len(example.predicted)]:
            docs = [example.predicted for example in sample]
            scale = (n_words or UNKNOWN_SIZE) / sum(map(len, docs))
            labeller = self._require_trained()
            self._fitting_adaptation = fit_to_data(labeller, sample, self._encode(docs), scale)
            self._add_strings(self.vocab)

    @property
    def _adaptation(self) -> float | None:
        given = self.cfg["adaptation"]
        return self._fitting_adaptation if given is None else given

    @annotating
    def predict(self, docs: Iterable[Doc]) -> Entities | None:
        """Find entities without changing the Docs. The result is for `set_annotations` alone."""
        docs = list(docs)
        if not docs:
            return None
        labeller = self._require_trained()
        if with_probs := self.cfg["confidence"]:
            self._calibrate()
        batch = labeller.inputs.read(docs, self.name, self._encode(docs))
        is_start, is_open = batch.presets()
        if is_open is not None:
            mark_layout(batch, is_start, is_open)
        return labeller.find(batch, batch.spans(is_start), with_probs, self.cfg["n_threads"])

    @annotating
    def set_annotations(self, docs: Iterable[Doc], entities: Entities | None) -> None:
        if entities is None:
            return
        batch = entities.batch
        batch.docs = list(docs)
        self._adopt(batch.vocabs)
        for doc, first, end in zip(batch.docs, batch.bounds, batch.bounds[1:]):
            if first < end:
                doc.from_array(COLUMNS, entities.columns[first:end])  # type: ignore[arg-type]
        if entities.found is not None:
            labeller = self._require_trained()
            confidence.write_entity_probs(entities, labeller.calibration)
            confidence.write_token_probs(entities, labeller)

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        self._calibrate()
        return super().to_bytes(exclude=exclude)

    def warn_if_unfinished(self) -> None:
        """At the end of training: say what it was too short for."""
        self._calibrate()
        if self.cfg["confidence"] and self._require_trained().calibration is None:
            confidence.warn_uncalibrated()

    def weights_changed(self) -> None:
        self._is_calibrated = False

    def _calibrate(self) -> None:
        with self._lock:
            if not self._is_calibrated and self._trainer is not None:
                held_out = self._trainer.held_out
                confidence.calibrate(self._trainer.labeller, held_out.examples, held_out.encoded)
            self._is_calibrated = True

    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]:
        check_bool("confidence", settings["confidence"])
        if settings["adaptation"] is not None:
            check_float("adaptation", settings["adaptation"], 0, 1)
        return super()._checked(settings)

    def _learn_encoded(self, examples: list[Example], encoded: EncoderVectors | None) -> float:
        labeller = self._require_trained()
        self._trainer = self._trainer or Trainer(labeller)
        labeller.adapt(self._adaptation or 0)
        warning = self._caution_warning if labeller.is_loaded and self._adaptation is None else None
        loss = self._trainer.learn(examples, encoded, self.cfg["confidence"], warning)
        self._is_calibrated = False
        self._add_strings(self.vocab)
        return loss

    def _restore(self, data: dict[str, Any]) -> EntityLabeller:
        self._trainer = self._fitting_adaptation = None
        self._restore_encoder(data)
        return EntityLabeller.from_data(data, self.cfg["namespaces"], weights_of(self.model))
