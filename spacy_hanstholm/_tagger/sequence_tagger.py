"""All that a tagger has learned: its classifier, and its lexicons."""

import re
from typing import Any

import numpy
from spacy.parts_of_speech import IDS as UPOS_IDS
from spacy.vocab import Vocab

from .._errors import HanstholmError
from .._labeller.classifier import LARGE_CORPUS, Ranked, TokenClassifier
from .._models.weights import Weights
from .._namespaces.batch import Batch
from .._namespaces.inputs import Inputs
from .._namespaces.lexicon import LEXICON_FOLDS, FromLexicon, Lexicon
from .writer import SPACE_TAGS, UPOS, XPOS, TagWriter

# A morphological feature's label for a word without it.
NONE = ""
_FEATURE = re.compile(r"[^=|]*=[^=|]*")


class SequenceTagger:
    def __init__(self, inputs: Inputs, weights: Weights) -> None:
        self.inputs = inputs
        self.classifier = TokenClassifier(weights, inputs.templates["tags"], inputs.names)
        self._writer: TagWriter | None = None
        self._lexicon_sources: dict[str, list[tuple[int, FromLexicon]]] = {}
        for namespace, sources in enumerate(inputs.reader.sources):
            for source in sources:
                if isinstance(source, FromLexicon):
                    self._lexicon_sources.setdefault(source.form.name, []).append(
                        (namespace, source)
                    )
        # In a large corpus, half of the forms occur once, and say more of noise than of tags.
        least = 2 if weights.n_words >= LARGE_CORPUS else 1
        self._lexicons = {form: Lexicon(least) for form in self._lexicon_sources}

    def remember(
        self, batch: Batch, labels: numpy.ndarray, digests: numpy.ndarray, is_new: numpy.ndarray
    ) -> None:
        """Add the new words to the lexicons. Each word has its passage's digest."""
        tasks = list(self.classifier.tasks)
        tags = labels[:, tasks.index(XPOS) if XPOS in tasks else 0]
        if len(words := (is_new & (tags >= 0)).nonzero()[0]):
            for form, lexicon in self._lexicons.items():
                keys = batch.lexical(form)[batch.words[words]]
                lexicon.add(keys, tags[words], digests[words] % LEXICON_FOLDS)

    def add_label(self, label: str) -> None:
        """`label` is as `all_labels` gives it."""
        key, equals, value = label.partition("=")
        if key == "POS" and equals:
            if value not in UPOS_IDS or not value:
                raise HanstholmError(f"{value!r} is not a UPOS tag of Universal Dependencies.")
            self.classifier.add_labels(UPOS, [value])
        elif key and value and _FEATURE.fullmatch(label):
            self.classifier.add_labels(f"{key}=", [NONE, value])
        else:
            self.classifier.add_labels(XPOS, [label])

    def fill_from_lexicons(self, batch: Batch, digests: numpy.ndarray | None = None) -> None:
        """Fill the namespaces that come from the lexicons. `digests` are for training."""
        for form, lexicon in self._lexicons.items():
            lexicon.fill(
                batch,
                self._lexicon_sources[form],
                None if digests is None else digests % LEXICON_FOLDS,
            )

    def all_labels(self) -> list[str]:
        labels = self.classifier.labels
        features = [task + value for task in self._features() for value in labels(task) if value]
        return [*labels(XPOS), *(f"POS={tag}" for tag in labels(UPOS)), *features]

    def strings(self) -> list[str]:
        return [*self.classifier.labels(XPOS), SPACE_TAGS[XPOS]]

    def _features(self) -> list[str]:
        return [task for task in self.classifier.tasks if task not in (UPOS, XPOS)]

    def encode(self, gold: numpy.ndarray, vocab: Vocab) -> numpy.ndarray:
        """From rows of POS, TAG and MORPH to [word, task] label numbers. New labels are added."""
        columns = {}
        for task, column in ((UPOS, gold[:, 0]), (XPOS, gold[:, 1])):
            values, which = numpy.unique(column, return_inverse=True)
            names = [vocab.strings[value] for value in values.tolist()]
            names = [None if name in ("", SPACE_TAGS[task]) else name for name in names]
            columns[task] = names, which
        values, which = numpy.unique(gold[:, 2], return_inverse=True)
        bundles = [_parse_bundle(vocab.strings[value]) for value in values.tolist()]
        for task in sorted({*self._features(), *(key for b in bundles for key in b or ())}):
            columns[task] = [None if b is None else b.get(task, NONE) for b in bundles], which
        numbers = {}
        for task, (names, which) in columns.items():
            if present := [name for name in names if name is not None]:
                # NONE is always label 0 of a feature, and a feature always has it.
                first = [] if task in (UPOS, XPOS) else [NONE]
                known = dict(
                    zip(first + present, self.classifier.add_labels(task, first + present))
                )
                numbers[task] = numpy.array([known.get(name, -1) for name in names])[which]
        encoded = numpy.full((len(gold), len(self.classifier.tasks)), -1, dtype=numpy.int32)
        for number, task in enumerate(self.classifier.tasks):
            encoded[:, number] = numbers.get(task, -1)
        return encoded

    def write(self, batch: Batch, ranked: Ranked) -> None:
        if self._writer is None or self._writer.n_labels != self.classifier.weights.n_outputs:
            self._writer = TagWriter(self.classifier)
        self._writer.write(batch, ranked)

    def to_data(self) -> dict[str, Any]:
        return {
            "inputs": self.inputs.to_data(),
            "classifier": self.classifier.to_data(),
            "lexicons": {form: lexicon.to_data() for form, lexicon in self._lexicons.items()},
        }

    @classmethod
    def from_data(cls, data: dict[str, Any], namespaces: Any, weights: Weights) -> "SequenceTagger":
        tagger = cls(Inputs.from_data(data["inputs"], namespaces), weights)
        tagger.classifier.from_data(data["classifier"])
        tagger._lexicons = {
            form: Lexicon.from_data(data["lexicons"][form]) for form in tagger._lexicons
        }
        if not set(tagger.classifier.labels(UPOS)) <= set(UPOS_IDS):
            raise HanstholmError("it has a UPOS tag that spaCy does not know")
        for task in tagger._features():
            labels = tagger.classifier.labels(task)
            if labels[0] != NONE or not all(_FEATURE.fullmatch(task + value) for value in labels):
                raise HanstholmError("it has a morphological feature that spaCy cannot hold")
        return tagger


def _parse_bundle(text: str) -> dict[str, str] | None:
    """None for a word whose morphology is not annotated; "_" is one that has no features."""
    pairs = [part.partition("=") for part in text.split("|") if "=" in part]
    return {f"{key}=": value for key, _, value in pairs} if text else None
