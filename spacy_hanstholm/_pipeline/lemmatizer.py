"""The `hanstholm_lemmatizer` component: a lemma from each token's form and tags."""

from collections.abc import Iterable, Sequence
from typing import Any, NoReturn
from weakref import WeakSet

import numpy
from spacy.attrs import LEMMA
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.vocab import Vocab

from .._checks import check_bool
from .._lemmatizer.learner import LemmaLearner
from .._lemmatizer.lemma_spelling import LemmaSpelling
from .._lemmatizer.table import Extras, LemmaTable
from .._namespaces.gold import sample_words
from .component import Component
from .defaults import LEMMATIZER_DEFAULTS


class Lemmatizer(Component[LemmaLearner]):
    """It has no labels and no thinc Model. If its data had no lemmas, it leaves Docs alone."""

    kind = "lemmatizer"
    defaults = LEMMATIZER_DEFAULTS
    adjustable = frozenset(["overwrite"])
    learns = ("LEMMA",)

    def __init__(self, vocab: Vocab, model: None, name: str, **settings: Any) -> None:
        super().__init__(vocab, model, name, **settings)
        self._in_training: WeakSet[Doc] = WeakSet()

    def predict(self, docs: Iterable[Doc]) -> list[numpy.ndarray]:
        """For each Doc, the id in its `vocab.strings` of each token's lemma, or 0 for none."""
        docs = list(docs)
        if not docs:
            return []
        with self._lock:
            # Listed in `annotating_components`, it is called after every update.
            may_lag = bool(self._in_training) and docs[0] in self._in_training
            table = self._require_trained().table(may_lag=may_lag)
        if not table:
            return [doc.to_array(LEMMA) for doc in docs]
        lemmas, overwrite = table.cache(self.vocab).lemmas, self.cfg["overwrite"]
        return [lemmas(doc, overwrite) for doc in docs]

    def set_annotations(self, docs: Iterable[Doc], lemmas: Iterable[numpy.ndarray]) -> None:
        for doc, ids in zip(docs, lemmas, strict=True):
            doc.from_array([LEMMA], ids)  # type: ignore[arg-type]

    @property
    def lookups(self) -> NoReturn:
        raise AttributeError(
            f"'{self.name}' is spacy-hanstholm's lemmatizer, which has no `lookups`. To correct a "
            'lemma, write `nlp.get_pipe("attribute_ruler").add([[{"LOWER": "kiwis"}]], {"LEMMA": '
            '"kiwi"})`. If the pipeline has no such ruler, `nlp.add_pipe("attribute_ruler")` '
            "adds one."
        )

    def get_loss(self, examples: Iterable[Example], scores: Any) -> Any:
        raise NotImplementedError(
            f"'{self.name}' counts words, and has no gradient. `update` returns the number of new "
            "word types, and `score` the accuracy."
        )

    def add_label(self, label: str) -> int:
        """Lemmas are no closed set, so nothing is added."""
        return 0

    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]:
        check_bool("overwrite", settings["overwrite"])
        return settings

    def _start(self, examples: list[Example], nlp: Language | None, labels: Any) -> None:
        words = sample_words(examples), sample_words(examples, LEMMA)
        extras = Extras(spelling=LemmaSpelling.learn(self.vocab.lang, *words))
        self._trained = LemmaLearner(LemmaTable.from_counts({}, extras))
        self._trained.learn(examples)

    def _learn(self, examples: Sequence[Example]) -> float:
        self._pass_over(examples)
        return float(self._require_trained().learn(examples))

    def _pass_over(self, examples: Sequence[Example]) -> None:
        self._in_training = WeakSet(example.predicted for example in examples)

    def _restore(self, data: dict[str, Any]) -> LemmaLearner:
        return LemmaLearner(LemmaTable.from_data(data))
