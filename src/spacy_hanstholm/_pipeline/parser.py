"""The `hanstholm_parser` component."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example, validate_get_examples
from spacy.vocab import Vocab
from thinc.api import Model

from .._checks import check_bool, check_choice, check_float, check_int, check_strings
from .._errors import HanstholmError
from .._features import probs
from .._features.batch import resolve_sources
from .._features.lexicon import Recalled
from .._features.program import compile_templates
from .._features.sources import Supertags
from .._features.stored import doc_key
from .._features.templates import namespaces_of, require_addresses, require_no_tree
from .._models.architectures import weights_of
from .._models.weights import Weights
from .._systems.registry import SYSTEMS
from .._threads import MAX_THREADS
from . import noun_chunks, requirements
from .alternatives import Tree, best_trees
from .annotate import WHITESPACE_LABEL, write_trees
from .component import Component, require_doc
from .confidence import calibrate, warn_uncalibrated, write_head_probs
from .explain import Explanation, explain
from .gold import ROOT
from .graph_model import MST, GraphModel
from .inputs import Inputs
from .parser_model import ParserModel
from .parser_training import Trainer
from .parsing import Parsing
from .rerank_model import RerankModel
from .settings import Templates, check_namespaces, read_templates
from .transition_model import TransitionModel

MAX_BEAM_WIDTH = 256
_HEAD_PROB_KEY = doc_key(probs.HEAD_PROB)


class Parser(Component[ParserModel]):
    """A dependency parser that also finds sentences. `docs/api.md` describes its settings."""

    kind = "parser"

    def __init__(
        self,
        vocab: Vocab,
        model: Model,
        name: str,
        *,
        templates: Templates,
        namespaces: dict[str, Any],
        system: str,
        pseudo_projective: bool,
        beam_width: int,
        confidence: bool,
        subtrees: str | None,
        n_threads: int,
        supertag_model: Model,
        supertag_templates: Templates,
        label_templates: Templates,
        rerank_templates: Templates | None,
        rerank_variance: float,
        tag_dropout: float,
        scorer: Callable | None,
    ) -> None:
        check_namespaces(namespaces)
        weights_of(supertag_model)
        settings = {
            "templates": templates,
            "namespaces": namespaces,
            "system": check_choice("system", system, [*SYSTEMS, MST]),
            "pseudo_projective": check_bool("pseudo_projective", pseudo_projective),
            "beam_width": check_int("beam_width", beam_width, 1, MAX_BEAM_WIDTH),
            "confidence": check_bool("confidence", confidence),
            "subtrees": subtrees,
            "n_threads": check_int("n_threads", n_threads, 1, MAX_THREADS),
            "supertag_model": supertag_model,
            "supertag_templates": supertag_templates,
            "label_templates": label_templates,
            "rerank_templates": rerank_templates,
            "rerank_variance": check_float("rerank_variance", rerank_variance, 1e-6, 1e6),
            "tag_dropout": check_float("tag_dropout", tag_dropout, 0, 1),
        }
        super().__init__(vocab, model, name, scorer, settings)
        self._set_beam_width(beam_width)
        self._trainer: Trainer | None = None
        self._added_labels: list[str] = []
        self._is_calibrated = True
        probs.register([probs.HEAD_PROB])
        requirements.register()
        noun_chunks.install(vocab)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(sorted(set(self._trained.labels.names))) if self._trained else ()

    @property
    def label_data(self) -> list[str]:
        return list(self.labels)

    @property
    def root_label(self) -> str:
        """What the training treebank called its roots. On a Doc they are always `ROOT`."""
        return self._require_trained().root_label

    def add_label(self, label: str) -> int:
        """Add a label before training on it, and return 1 if it is new. `update` also adds
        the labels that it meets."""
        if not isinstance(label, str) or not label:
            raise HanstholmError(f"A label must be a string that is not empty, not {label!r}.")
        if label in (ROOT, *self.labels, *self._added_labels):
            return 0
        with self._lock:
            self._added_labels.append(label)
            if self._trained is not None:
                self._trained.labels.add((label, ""))
                self._trained.resize()
                self._add_strings(self.vocab)
        return 1

    def initialize(
        self,
        get_examples: Callable[[], Iterable[Example]],
        *,
        nlp: Language | None = None,
        labels: list[str] | None = None,
    ) -> None:
        """Read the templates, find the labels, and start from empty weights."""
        validate_get_examples(get_examples, "Parser.initialize")
        examples = list(get_examples())
        inputs = Inputs(self._read_templates(), self.cfg["namespaces"])
        inputs.check((example.predicted for example in examples), foreign=Recalled)
        with self._lock:
            self._trained = None
            n_words = sum(len(example.predicted) for example in examples)
            for weights in self._weights():
                weights.reset(n_words)
            model = self._new_model(inputs, self.cfg["system"])
            model.pseudo_projective = self.cfg["pseudo_projective"]
            self._trainer = Trainer(model)
            named = [*check_strings("labels", labels or []), *self._added_labels]
            self._trainer.survey(examples, named)
            self._trained = model
            self._add_strings(self.vocab)

    def predict(self, docs: Iterable[Doc]) -> Parsing | None:
        """Parse without changing the Docs. The result is for `set_annotations` alone."""
        docs = list(docs)
        if not docs:
            return None
        if self.cfg["confidence"]:
            self._calibrate()
        return self._start(docs).parse(self.cfg["beam_width"], self.cfg["confidence"])

    def set_annotations(self, docs: Iterable[Doc], parsing: Parsing | None) -> None:
        if parsing is None:
            return
        batch = parsing.batch
        batch.docs = list(docs)
        for vocab in self._adopt(batch.vocabs):
            noun_chunks.install(vocab, batch.docs)
        write_trees(parsing)
        if parsing.evidence is not None:
            write_head_probs(parsing, self.cfg["beam_width"])
        elif batch.has_user_data(_HEAD_PROB_KEY):
            for doc in batch.docs:
                doc.user_data.pop(_HEAD_PROB_KEY, None)

    def nbest(self, doc: Doc, n: int) -> list[list[Tree]]:
        """For each sentence, up to n distinct trees, best first. The Doc is not changed."""
        check_int("n", n, 1, MAX_BEAM_WIDTH)
        return best_trees(self._start([require_doc(doc)]), n, self.cfg["beam_width"])

    def explain(self, doc: Doc, n_features: int = 5) -> list[Explanation]:
        """For each sentence, every move and the features behind it. The Doc is not changed."""
        check_int("n_features", n_features, 0, 100_000)
        return explain(self._start([require_doc(doc)]), self.cfg["beam_width"], n_features)

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        self._calibrate()
        return super().to_bytes()

    def _set_beam_width(self, width: int) -> None:
        if self.cfg["system"] == MST and (width > 1 or self.cfg["rerank_templates"] is not None):
            raise HanstholmError(
                "system = 'mst' finds the best tree exactly, so it has no beam and nothing to "
                "rerank. Leave the beam width at 1 and `rerank_templates` unset."
            )
        self.cfg["beam_width"] = width

    def _warn_if_unfinished(self) -> None:
        """At the end of training: say what it was too short for."""
        model = self._require_trained()
        self._calibrate()
        if self.cfg["confidence"] and not model.calibration:
            warn_uncalibrated()
        if isinstance(model, RerankModel):
            model.warn_if_unfitted()

    def _templates(self) -> list[str]:
        return list(map(str, self._require_trained().inputs.templates["arcs"]))

    @contextmanager
    def _without_template(self, text: str) -> Iterator[None]:
        """Parse as if one template had no weights. Not for a parser that other threads use."""
        model = self._require_trained()
        whole = model.extractor
        others = [template for template in whole.templates if str(template) != text]
        model.extractor = compile_templates(others, model.inputs.names)
        try:
            yield
        finally:
            model.extractor = whole

    def _start(self, docs: Sequence[Doc]) -> Parsing:
        model = self._require_trained()
        batch = model.inputs.read(docs, self.name)
        return Parsing(model, batch, self.cfg["subtrees"], self.cfg["n_threads"])

    def _read_templates(self) -> dict[str, Any]:
        is_mst, main = self.cfg["system"] == MST, self.cfg["templates"]
        templates = {"arcs": read_templates(MST if is_mst and main == "default" else main)}
        if is_mst:
            require_addresses(templates["arcs"], of_arcs=True)
            require_no_tree(templates["arcs"])
            templates["labels"] = read_templates(self.cfg["label_templates"], "label_templates")
        if self.cfg["rerank_templates"] is not None:
            if self.cfg["beam_width"] < 2:
                raise HanstholmError("`rerank_templates` needs a `beam_width` of 2 or more.")
            templates["rerank"] = read_templates(self.cfg["rerank_templates"], "rerank_templates")
        for name in namespaces_of(chain(*templates.values())):
            if any(isinstance(s, Supertags) for s in resolve_sources(name, self.cfg["namespaces"])):
                setting = "supertag_templates"
                templates["supertags"] = read_templates(self.cfg[setting], setting)
        return {**templates, "sentences": read_templates("sentences")}

    def _new_model(self, inputs: Inputs, system: str) -> ParserModel:
        for role, templates in inputs.templates.items():
            of_arcs = role in ("labels", "rerank") or (role, system) == ("arcs", MST)
            require_addresses(templates, of_arcs)
        if system == MST:
            return GraphModel(inputs, system, *self._weights())
        if "rerank" in inputs.templates:
            return RerankModel(inputs, system, *self._weights(), self.cfg["rerank_variance"])
        return TransitionModel(inputs, system, *self._weights())

    def _weights(self) -> tuple[Weights, Weights]:
        return weights_of(self.model), weights_of(self.cfg["supertag_model"])

    def _training(self) -> Trainer:
        if self._trainer is None:
            self._trainer = Trainer(self._require_trained())
        return self._trainer

    def _learn(self, examples: Sequence[Example]) -> float:
        n_labels = len(self._require_trained().labels)
        settings = self.cfg["beam_width"], self.cfg["tag_dropout"], self.cfg["confidence"]
        loss = self._training().learn(examples, *settings)
        self._is_calibrated = False
        if len(self._require_trained().labels) > n_labels:
            self._add_strings(self.vocab)
        return loss

    def _calibrate(self) -> None:
        with self._lock:
            if not self._is_calibrated and self._trainer is not None:
                held_out = self._trainer.held_out.values()
                calibrate(self._trainer.model, held_out, self.cfg["beam_width"])
            self._is_calibrated = True

    def _restore(self, data: dict[str, Any]) -> ParserModel:
        self._trainer = None
        inputs = Inputs.from_data(data["inputs"], self.cfg["namespaces"])
        model = self._new_model(inputs, data["system"])
        model.from_data(data)
        return model

    def _add_strings(self, vocab: Vocab) -> None:
        super()._add_strings(vocab)
        vocab.strings.add(WHITESPACE_LABEL, allow_transient=False)  # type: ignore[call-arg]
