"""The `hanstholm_parser` component."""

import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.vocab import Vocab
from thinc.api import Model

from .._checks import check_bool, check_choice, check_float, check_int, check_label
from .._corpus.stream import UNKNOWN_SIZE, size_up
from .._errors import HanstholmError
from .._extensions import probs
from .._extensions.stored import doc_key
from .._features.program import compile_templates
from .._features.templates import namespaces_of, require_addresses, require_no_tree
from .._heads import ROOT_LABEL
from .._models.architectures import weights_of
from .._models.weights import Weights
from .._multiword.contractions import Contractions
from .._namespaces.encoder_vectors import EncoderVectors
from .._namespaces.gold import SILVER_KEY
from .._namespaces.inputs import Inputs
from .._namespaces.reader import resolve_sources
from .._namespaces.sources import FromLexicon, Supertags
from .._parser import requirements
from .._parser.agreement import Agreement, check_inputs
from .._parser.alternatives import Tree, best_trees
from .._parser.annotate import WHITESPACE_LABEL, write_trees
from .._parser.base import BaseParser
from .._parser.confidence import calibrate, warn_uncalibrated, write_head_probs
from .._parser.explain import Explanation, explain
from .._parser.graph_parser import MST, GraphParser
from .._parser.parsing import ParsedBatch, find_trees
from .._parser.reranking_parser import RerankingParser
from .._parser.sentences import Sentences, find_sentences
from .._parser.training import Trainer
from .._parser.transition_parser import TransitionParser
from .._systems.registry import SYSTEMS
from . import borrowed_tags, noun_chunks
from .base import storage
from .base.gate import annotating
from .base.network_component import NetworkComponent
from .base.piping import require_doc
from .base.settings import listed_labels, read_templates
from .borrowed_tags import tagged
from .defaults import PARSER_DEFAULTS
from .order_warning import OrderWarning
from .tagger import Tagger

MAX_BEAM_WIDTH = 256
_HEAD_PROB_KEY = doc_key(probs.HEAD_PROB)


class Parser(NetworkComponent[BaseParser]):
    """A dependency parser that also finds sentences. `docs/api.md` describes its settings."""

    kind = "parser"
    defaults = PARSER_DEFAULTS
    adjustable = frozenset(["beam_width", "confidence", "subtrees", "n_threads"])
    learns = ("HEAD", "DEP")
    template_settings = {
        "arcs": "templates",
        "supertags": "supertag_templates",
        "labels": "label_templates",
        "rerank": "rerank_templates",
    }

    def __init__(self, vocab: Vocab, model: Model, name: str, **settings: Any) -> None:
        super().__init__(vocab, model, name, **settings)
        self._trainer: Trainer | None = None
        self._added_labels: list[str] = []
        self._contractions = Contractions()
        self._agreement: Agreement | None = None
        self._is_calibrated = True
        probs.register([probs.HEAD_PROB])
        requirements.register()
        self._order_warning = OrderWarning()
        self._pipeline: weakref.ref[Language] | None = None
        self._tagger: Tagger | None = None
        noun_chunks.install(vocab, parser=self)

    def _joining(self, nlp: Language) -> "Parser":
        """What only the factory can tell: the pipeline that the parser is made for."""
        self._order_warning = OrderWarning(nlp)
        self._pipeline = weakref.ref(nlp)
        return self

    def _borrow_tags_from(self, tagger: Tagger | None) -> None:
        """From now on, and after saving, read this tagger's tags for Docs that have none."""
        self._tagger = tagger

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(
            sorted(set(self._trained.labels.names if self._trained else self._added_labels))
        )

    @property
    def label_data(self) -> list[str]:
        return list(self.labels)

    @property
    def root_label(self) -> str:
        """What the training treebank called its roots. On a Doc they are always `ROOT_LABEL`."""
        return self._require_trained().root_label

    def add_label(self, label: str) -> int:
        """Add a label before training on it, and return 1 if it is new. `update` also adds
        the labels that it meets."""
        with self._changing():
            if check_label(label) in (ROOT_LABEL, *self.labels, *self._added_labels):
                return 0
            self._added_labels.append(label)
            if self._trained is not None:
                self._trained.labels.add((label, ""))
                self._trained.resize()
                self._add_strings(self.vocab)
        return 1

    def _start(self, examples: list[Example], nlp: Language | None, labels: Any) -> None:
        examples, n_words = size_up(examples, nlp)
        of_arcs = ("arcs", "labels") if self.cfg["system"] == MST else ()
        inputs = self._new_inputs(self._read_templates(), examples, of_arcs)
        inputs.check((example.predicted for example in examples), foreign=FromLexicon)
        agreement = None
        if self.cfg["agreement"] is not None:
            check_inputs(inputs)
            agreement = Agreement.learn(self.cfg["agreement"], (eg.reference for eg in examples))
        self._trained, self._tagger, self._agreement = None, None, agreement
        for weights in self._weights():
            weights.reset(n_words or UNKNOWN_SIZE)
        parser = self._new_parser(inputs, self.cfg["system"])
        parser.pseudo_projective = self.cfg["pseudo_projective"]
        self._trainer = Trainer(parser, n_words)
        # spaCy's parser marks the label of a lifted arc with its head's, after `||`.
        named = [label.partition("||")[0] for label in listed_labels(labels)]
        self._trainer.survey(examples, [*named, *self._added_labels])
        self._contractions = Contractions()
        self._learn_contractions(examples)
        self._trained = parser

    @annotating
    def predict(self, docs: Iterable[Doc]) -> ParsedBatch | None:
        """Parse without changing the Docs. The result is for `set_annotations` alone."""
        docs = list(docs)
        if not docs:
            return None
        self._order_warning.check_once(self)
        parser, n_threads = self._require_trained(), self.cfg["n_threads"]
        beam_width, confidence = self.cfg["beam_width"], self.cfg["confidence"]
        if confidence:
            self._calibrate()
        with tagged(docs, self._tagger):
            batch = parser.inputs.read(docs, self.name, self._encode(docs))
            sentences = find_sentences(parser, batch, self.cfg["subtrees"], n_threads)
        supertags = parser.add_supertags(batch.tokens, sentences.spans, n_threads)
        return find_trees(parser, sentences, supertags, beam_width, confidence, n_threads)

    @annotating
    def set_annotations(self, docs: Iterable[Doc], parsed: ParsedBatch | None) -> None:
        if parsed is None:
            return
        batch = parsed.sentences.batch
        batch.docs = list(docs)
        for vocab in self._adopt(batch.vocabs):
            noun_chunks.install(vocab, batch.docs, self)
        if self._trainer is not None:
            with self._lock:
                self._contractions.install(self.vocab)
        write_trees(parsed)
        if self._agreement is not None:
            self._agreement.correct(parsed)
        if parsed.evidence is not None:
            write_head_probs(parsed, self.cfg["beam_width"])
        elif batch.has_user_data(_HEAD_PROB_KEY):
            for doc in batch.docs:
                doc.user_data.pop(_HEAD_PROB_KEY, None)

    def nbest(self, doc: Doc, n: int) -> list[list[Tree]]:
        """For each sentence, up to n distinct trees, best first. The Doc is not changed."""
        check_int("n", n, 1, MAX_BEAM_WIDTH)
        with tagged([require_doc(doc)], self._tagger):
            width = self.cfg["beam_width"]
            return self._gate.read(lambda: best_trees(*self._supertagged(doc), n, width))

    def explain(self, doc: Doc, n_features: int = 5) -> list[Explanation]:
        """For each sentence, every move and the features behind it. The Doc is not changed."""
        check_int("n_features", n_features, 0, 100_000)
        with tagged([require_doc(doc)], self._tagger):
            width = self.cfg["beam_width"]
            return self._gate.read(lambda: explain(*self._supertagged(doc), width, n_features))

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        return storage.dump(self.kind, None) if "model" in exclude else self._bytes_for(None)

    def _bytes_for(self, folder: Path | None, with_tagger: bool = True) -> bytes:
        self._calibrate()
        with self._lock:
            data = self._to_data()
            if data is not None and self._tagger is not None and with_tagger:
                data["tagger"] = borrowed_tags.describe(self._tagger, folder)
            return storage.dump(self.kind, data)

    def _restore_links(self, data: dict[str, Any], folder: Path | None) -> None:
        nlp = self._pipeline() if self._pipeline else None
        saved = data.get("tagger")
        self._tagger = borrowed_tags.find(saved, self.vocab, nlp, folder) if saved else None

    def __reduce__(self) -> tuple[Any, ...]:
        # As an object, the tagger is pickled once for the parser and its pipeline together.
        reduced = self._reduced(self._bytes_for(None, with_tagger=False))
        return (*reduced, None if self._tagger is None else {"_tagger": self._tagger})

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._tagger = state["_tagger"]

    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]:
        weights_of(settings["supertag_model"])
        if settings["supertag_model"].layers:
            raise HanstholmError("Give the `tok2vec` to `model`: `supertag_model` reads that too.")
        system = check_choice("system", settings["system"], [*SYSTEMS, MST])
        width = check_int("beam_width", settings["beam_width"], 1, MAX_BEAM_WIDTH)
        for name in "pseudo_projective", "confidence":
            check_bool(name, settings[name])
        check_float("rerank_variance", settings["rerank_variance"], 1e-6, 1e6)
        check_float("tag_dropout", settings["tag_dropout"], 0, 1)
        if system == MST and (width > 1 or settings["rerank_templates"] is not None):
            raise HanstholmError(
                "system = 'mst' finds the best tree exactly, so it has no beam and nothing to "
                "rerank. Leave the beam width at 1 and `rerank_templates` unset."
            )
        return super()._checked(settings)

    def warn_if_unfinished(self) -> None:
        """At the end of training: say what it was too short for."""
        parser = self._require_trained()
        self._calibrate()
        if self.cfg["confidence"] and not parser.calibration:
            warn_uncalibrated()
        if isinstance(parser, RerankingParser):
            parser.warn_if_unfitted()

    def list_templates(self) -> list[str]:
        """The templates that score moves or arcs."""
        return list(map(str, self._require_trained().inputs.templates["arcs"]))

    @contextmanager
    def without_template(self, text: str) -> Iterator[None]:
        """Parse as if one template had no weights. Not for a parser that other threads use."""
        parser = self._require_trained()
        whole = parser.extractor
        others = [template for template in whole.templates if str(template) != text]
        parser.extractor = compile_templates(others, parser.inputs.names)
        try:
            yield
        finally:
            parser.extractor = whole

    def _brought_settings(self) -> dict[str, Any]:
        brought = super()._brought_settings()
        if brought and self._trained is not None:
            brought["system"] = self._trained.system_name
        return brought

    def _supertagged(self, doc: Doc) -> tuple[BaseParser, Sentences]:
        """All of `predict` but the search, for those who run their own."""
        parser = self._require_trained()
        batch = parser.inputs.read([doc], self.name, self._encode([doc]))
        sentences = find_sentences(parser, batch, self.cfg["subtrees"], 1)
        parser.add_supertags(batch.tokens, sentences.spans, 1)
        return parser, sentences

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

    def _new_parser(self, inputs: Inputs, system: str) -> BaseParser:
        for role, templates in inputs.templates.items():
            of_arcs = role in ("labels", "rerank") or (role, system) == ("arcs", MST)
            require_addresses(templates, of_arcs)
        if system == MST:
            return GraphParser(inputs, system, *self._weights())
        if "rerank" in inputs.templates:
            return RerankingParser(inputs, system, *self._weights(), self.cfg["rerank_variance"])
        return TransitionParser(inputs, system, *self._weights())

    def _weights(self) -> tuple[Weights, Weights]:
        return weights_of(self.model), weights_of(self.cfg["supertag_model"])

    def _training(self) -> Trainer:
        if self._trainer is None:
            self._trainer = Trainer(self._require_trained())
        return self._trainer

    def _learn_encoded(self, examples: list[Example], encoded: EncoderVectors | None) -> float:
        n_labels = len(self._require_trained().labels)
        settings = self.cfg["beam_width"], self.cfg["tag_dropout"], self.cfg["confidence"]
        with tagged([example.predicted for example in examples], self._tagger):
            loss = self._training().learn(examples, encoded, *settings)
        self._learn_contractions(examples)
        self._is_calibrated = False
        if len(self._require_trained().labels) > n_labels:
            self._add_strings(self.vocab)
        return loss

    def _learn_contractions(self, examples: list[Example]) -> None:
        references = (example.reference for example in examples)
        self._contractions.learn(doc for doc in references if SILVER_KEY not in doc.user_data)

    def weights_changed(self) -> None:
        self._is_calibrated = False

    def _calibrate(self) -> None:
        with self._lock:
            if not self._is_calibrated and self._trainer is not None:
                calibrate(self._trainer.parser, self._trainer.held_out, self.cfg["beam_width"])
            self._is_calibrated = True

    def _to_data(self) -> dict[str, Any] | None:
        data = super()._to_data()
        if data is not None and (contractions := self._contractions.to_data()):
            data["contractions"] = contractions
            self._contractions.install(self.vocab)
        if data is not None and self._agreement is not None:
            data["agreement"] = self._agreement.to_data()
        return data

    def _restore(self, data: dict[str, Any]) -> BaseParser:
        self._trainer = None
        self._contractions = Contractions.from_data(data.get("contractions"))
        self._restore_encoder(data)
        inputs = Inputs.from_data(data["inputs"], self.cfg["namespaces"])
        self._agreement = None
        if "agreement" in data:
            check_inputs(inputs)
            self._agreement = Agreement.from_data(data["agreement"])
        parser = self._new_parser(inputs, data["system"])
        parser.from_data(data)
        return parser

    def _add_strings(self, vocab: Vocab) -> None:
        super()._add_strings(vocab)
        self._contractions.install(vocab)
        vocab.strings.add(WHITESPACE_LABEL, allow_transient=False)  # type: ignore[call-arg]
        noun_chunks.install(vocab, parser=self)
