"""The `hanstholm_senter` component: the parser's sentence splitter, without tags or trees."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy
from spacy.attrs import SENT_START
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from .._checks import check_bool
from .._corpus.stream import UNKNOWN_SIZE, size_up
from .._features.templates import require_addresses
from .._labeller.pass_counts import PassCounts
from .._models.architectures import weights_of
from .._namespaces.encoder_vectors import EncoderVectors
from .._namespaces.gold import GoldBatch
from .._namespaces.inputs import Inputs
from .._namespaces.lexicon import FromLexicon
from .._namespaces.sources import Supertags
from .._segmenter.boundaries import find_boundaries
from .._segmenter.splitter import Splitter
from .._threads import run_all
from .base.network_component import NetworkComponent
from .base.settings import read_templates
from .defaults import SENTER_DEFAULTS

# What SENT_START holds for a token that starts no sentence, and for one that does.
_VALUES = numpy.array([-1, 1]).astype(numpy.uint64)


@dataclass
class _Learned:
    inputs: Inputs
    splitter: Splitter

    def to_data(self) -> dict[str, Any]:
        return {"inputs": self.inputs.to_data(), "splitter": self.splitter.to_data()}


class Senter(NetworkComponent[_Learned]):
    """Sets `is_sent_start` on every token that has no value yet, or with `overwrite` on all."""

    kind = "senter"
    defaults = SENTER_DEFAULTS
    adjustable = frozenset(["overwrite", "n_threads"])
    learns = ("SENT_START",)
    template_settings = {"sentences": "templates"}
    _pass_counts: PassCounts | None = None

    @property
    def labels(self) -> tuple[str, ...]:
        """As in spaCy's senter: inside a sentence, and its start."""
        return "I", "S"

    @property
    def hide_labels(self) -> bool:
        return True

    @property
    def label_data(self) -> None:
        return None

    def add_label(self, label: str) -> int:
        raise NotImplementedError(f"'{self.name}' has two fixed labels.")

    def predict(self, docs: Iterable[Doc]) -> list[numpy.ndarray]:
        """For each Doc, the SENT_START of each token. The Docs are not changed."""
        docs = list(docs)
        if not docs:
            return []
        learned = self._require_trained()
        batch = learned.inputs.read(docs, self.name, self._encode(docs))
        presets = batch.column(SENT_START)
        if self.cfg["overwrite"]:
            presets[:] = 0
        is_start, is_open = batch.presets()
        if is_open is not None:
            find_boundaries(batch, learned.splitter, is_start, is_open, self.cfg["n_threads"])
        values = numpy.where(presets, presets, _VALUES.take(is_start))
        return [values[first:end] for first, end in pairwise(batch.bounds)]

    def set_annotations(self, docs: Iterable[Doc], starts: Iterable[numpy.ndarray]) -> None:
        for doc, values in zip(docs, starts, strict=True):
            doc.from_array([SENT_START], values)  # type: ignore[arg-type]

    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]:
        check_bool("overwrite", settings["overwrite"])
        return super()._checked(settings)

    def _can_learn_from(self, examples: Iterable[Example]) -> bool:
        return any(_has_sentences(example.reference) for example in examples)

    def _start(self, examples: list[Example], nlp: Language | None, labels: Any) -> None:
        examples, n_words = size_up(examples, nlp)
        templates = read_templates(self.cfg["templates"])
        require_addresses(templates, of_arcs=False)
        inputs = self._new_inputs({"sentences": templates}, examples, ())
        for foreign in Supertags, FromLexicon:
            inputs.check((example.predicted for example in examples), foreign)
        self._trained = self._pass_counts = None
        weights_of(self.model).reset(n_words or UNKNOWN_SIZE)
        splitter = Splitter(inputs, weights_of(self.model))
        splitter.add_task()
        self._trained = _Learned(inputs, splitter)

    def _learn_encoded(self, examples: list[Example], encoded: EncoderVectors | None) -> float:
        examples = [example for example in examples if _has_sentences(example.reference)]
        if not examples or not len((gold := GoldBatch(examples, [])).sources):
            return 0.0
        learned = self._require_trained()
        batch = learned.inputs.read_for_training([ex.predicted for ex in examples], encoded)
        self._pass_counts = self._pass_counts or PassCounts()
        times_seen = self._pass_counts.add(gold.passages)
        boundaries = numpy.zeros(len(gold.sources), dtype=int)
        boundaries[gold.sentences[:, 0]] = 1
        texts = batch.spans()
        if len(texts) == len(gold.sentences):  # Only the Docs' own ends can show a boundary.
            texts = numpy.array([[0, len(boundaries)]], dtype=numpy.int32)
        boundaries[texts[:, 0]] = -1
        with learned.inputs.tracking(batch, encoded, self.networks()):
            return run_all(learned.splitter.boundary_jobs(batch, texts, boundaries, times_seen), 1)[
                0
            ]

    def _restore(self, data: dict[str, Any]) -> _Learned:
        self._pass_counts = None
        self._restore_encoder(data)
        inputs = Inputs.from_data(data["inputs"], self.cfg["namespaces"])
        require_addresses(inputs.templates["sentences"], of_arcs=False)
        splitter = Splitter(inputs, weights_of(self.model))
        splitter.from_data(data["splitter"])
        return _Learned(inputs, splitter)


def _has_sentences(reference: Doc) -> bool:
    """The first token of any Doc is marked, so it tells nothing."""
    return bool(reference.to_array(SENT_START)[1:].any())
