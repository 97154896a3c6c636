"""The `hanstholm_tagger` component: UPOS, XPOS and each morphological feature, as one task each."""

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy
from spacy.attrs import MORPH, ORTH, POS, TAG
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example, validate_get_examples
from spacy.vocab import Vocab
from thinc.api import Model

from .._checks import check_int, check_strings
from .._errors import HanstholmError
from .._features.batch import Batch
from .._features.sources import Supertags
from .._models.architectures import weights_of
from .._models.token_model import N_FOLDS, Ranked
from .._threads import MAX_THREADS, run_all
from .component import TRAINING_THREADS, Component
from .gold import align, digest, gold_starts
from .inputs import Inputs
from .settings import Templates, check_namespaces, check_ranking, read_templates
from .tagger_model import TaggerModel

_SENTENCES_PER_PASSAGE = 20


class Tagger(Component[TaggerModel]):
    """`update` leaves jackknifed tags on the predicted Docs, for the components after it."""

    kind = "tagger"

    def __init__(
        self,
        vocab: Vocab,
        model: Model,
        name: str,
        *,
        templates: Templates,
        namespaces: dict[str, Any],
        top_k: int,
        min_prob: float,
        temperature: float,
        n_threads: int,
        scorer: Callable | None,
    ) -> None:
        check_namespaces(namespaces)
        self._ranking = check_ranking(top_k, min_prob, temperature)
        settings = {
            "templates": templates,
            "namespaces": namespaces,
            **self._ranking._asdict(),
            "n_threads": check_int("n_threads", n_threads, 1, MAX_THREADS),
        }
        super().__init__(vocab, model, name, scorer, settings)
        self._jackknifed: dict[int, Doc] = {}
        self._random: random.Random | None = None

    @property
    def labels(self) -> tuple[str, ...]:
        """The XPOS tags, then `POS=NOUN` and the like, then `Number=Sing` and the like."""
        return tuple(self._trained.all_labels()) if self._trained else ()

    @property
    def label_data(self) -> dict[str, list[str]] | None:
        tagger = self._trained and self._trained.classifier
        return {task: tagger.labels(task) for task in tagger.tasks} if tagger else None

    def initialize(
        self,
        get_examples: Callable[[], Iterable[Example]],
        *,
        nlp: Language | None = None,
        labels: dict[str, list[str]] | None = None,
    ) -> None:
        """Read the templates, find the tags, and start from empty weights."""
        validate_get_examples(get_examples, "Tagger.initialize")
        examples = list(get_examples())
        inputs = Inputs({"tags": read_templates(self.cfg["templates"])}, self.cfg["namespaces"])
        inputs.check((example.predicted for example in examples), foreign=Supertags)
        with self._lock:
            self._trained, self._random = None, None
            weights_of(self.model).reset(sum(len(example.predicted) for example in examples))
            model = TaggerModel(inputs, weights_of(self.model))
            for task, names in (labels or {}).items():
                model.classifier.add_labels(task, check_strings("labels", names))
            _study(model, examples)
            if not model.classifier.tasks:
                raise HanstholmError(
                    f"'{self.name}' has nothing to learn: the training data has no UPOS, XPOS or "
                    "morphological features. Train the parser alone, with the config 'parser'."
                )
            model.classifier.resize(jackknife=True)
            self._trained = model
            self._add_strings(self.vocab)

    def predict(self, docs: Iterable[Doc]) -> tuple[Batch, Ranked] | None:
        """Tag without changing the Docs. The result is for `set_annotations` alone."""
        docs = list(docs)
        if not docs:
            return None
        model = self._require_trained()
        batch = model.inputs.read(docs, self.name)
        model.recall(batch)
        spans = batch.spans(batch.presets()[0])
        n_threads = self.cfg["n_threads"]
        return batch, model.classifier.predict(batch.tokens, spans, self._ranking, None, n_threads)

    def set_annotations(self, docs: Iterable[Doc], tagged: tuple[Batch, Ranked] | None) -> None:
        if tagged is not None:
            tagged[0].docs = list(docs)
            self._adopt(tagged[0].vocabs)
            self._require_trained().write(*tagged)

    def _annotate(self, docs: Sequence[Doc]) -> None:
        # Listed in `annotating_components`, it must not replace the jackknifed tags with its own.
        if self._jackknifed:
            docs = [doc for doc in docs if self._jackknifed.pop(id(doc), None) is None]
        super()._annotate(docs)

    def _learn(self, examples: Sequence[Example]) -> float:
        model = self._require_trained()
        self._random = self._random or random.Random(random.getrandbits(64))
        examples = self._random.sample(examples, len(examples))
        n_labels = model.classifier.weights.n_outputs
        batch, sentences, labels, digests = _study(model, examples)
        model.recall(batch, digests)
        model.classifier.resize(jackknife=True)
        if model.classifier.weights.n_outputs > n_labels:
            self._add_strings(self.vocab)
        folds = digests % N_FOLDS
        # It will see both single sentences and running text, whose sentences come later.
        spans = sentences if self._random.random() < 0.5 else batch.spans()
        classifier = model.classifier
        ranked = classifier.jackknife(batch.tokens, spans, self._ranking, folds, TRAINING_THREADS)
        jobs = classifier.lessons(batch.tokens, spans, labels, folds, model.visit(digests))
        loss = run_all(jobs, TRAINING_THREADS)[0]
        self.set_annotations(batch.docs, (batch, ranked))
        self._jackknifed = {id(doc): doc for doc in batch.docs}
        return loss

    def _restore(self, data: dict[str, Any]) -> TaggerModel:
        return TaggerModel.from_data(data, self.cfg["namespaces"], weights_of(self.model))

    def _add_strings(self, vocab: Vocab) -> None:
        for label in self._trained.strings() if self._trained else ():
            vocab.strings.add(label, allow_transient=False)  # type: ignore[call-arg]


def _study(
    model: TaggerModel, examples: Sequence[Example]
) -> tuple[Batch, numpy.ndarray, numpy.ndarray, numpy.ndarray]:
    """Take in new tags and words. Return the batch and its gold sentences, and for each word its
    labels and its passage's digest."""
    batch = model.inputs.read_for_training([example.predicted for example in examples])
    gold, is_start = _read_gold(examples)
    sentences = batch.spans(is_start | batch.presets()[0])
    labels = model.encode(gold[batch.words], examples[0].reference.vocab)
    forms = batch.column(ORTH)[batch.words]
    by_word = numpy.empty(len(forms), dtype=numpy.int64)
    for first, end in _passages(batch.spans(), sentences):
        by_word[first:end] = digest(forms[first:end])
    if model.classifier.tasks:
        model.remember(batch, labels, by_word)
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
