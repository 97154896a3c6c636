"""All that a tagger has learned, and how its tasks map to a Doc's annotation."""

from typing import Any

import numpy
from spacy.attrs import MORPH, POS, TAG
from spacy.parts_of_speech import IDS as UPOS_IDS
from spacy.strings import get_string_id
from spacy.vocab import Vocab

from .._errors import HanstholmError
from .._features import probs
from .._features.batch import Batch
from .._features.stored import encode_names, feature_keys
from .._models.token_model import Ranked, TokenModel
from .._models.weights import Weights
from .inputs import Inputs

UPOS, XPOS = "upos", "xpos"
# A morphological task is named "Number=", and this is its label for a word without the feature.
NONE = ""
_SPACE_TAGS = {UPOS: "SPACE", XPOS: "_SP"}


class TaggerModel:
    def __init__(self, inputs: Inputs, weights: Weights) -> None:
        self.inputs = inputs
        self.classifier = TokenModel(weights, inputs.templates["tags"], inputs.names)
        self._writer: _Writer | None = None

    def all_labels(self) -> list[str]:
        labels = self.classifier.labels
        features = [task + value for task in self._features() for value in labels(task) if value]
        return [*labels(XPOS), *(f"POS={tag}" for tag in labels(UPOS)), *features]

    def strings(self) -> list[str]:
        return [*self.classifier.labels(XPOS), _SPACE_TAGS[XPOS]]

    def _features(self) -> list[str]:
        return [task for task in self.classifier.tasks if task not in (UPOS, XPOS)]

    def encode(self, gold: numpy.ndarray, vocab: Vocab) -> numpy.ndarray:
        """From rows of POS, TAG and MORPH to [word, task] label numbers. New labels are added."""
        columns = {}
        for task, column in ((UPOS, gold[:, 0]), (XPOS, gold[:, 1])):
            values, which = numpy.unique(column, return_inverse=True)
            names = [vocab.strings[value] for value in values.tolist()]
            names = [None if name in ("", _SPACE_TAGS[task]) else name for name in names]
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
            self._writer = _Writer(self.classifier)
        self._writer.write(batch, ranked)

    def to_data(self) -> dict[str, Any]:
        return {"inputs": self.inputs.to_data(), "classifier": self.classifier.to_data()}

    @classmethod
    def from_data(cls, data: dict[str, Any], namespaces: Any, weights: Weights) -> "TaggerModel":
        model = cls(Inputs.from_data(data["inputs"], namespaces), weights)
        model.classifier.from_data(data["classifier"])
        if not set(model.classifier.labels(UPOS)) <= set(UPOS_IDS):
            raise HanstholmError("it has a UPOS tag that spaCy does not know")
        return model


def _parse_bundle(text: str) -> dict[str, str] | None:
    """None for a word whose morphology is not annotated; "_" is one that has no features."""
    pairs = [part.partition("=") for part in text.split("|") if "=" in part]
    return {f"{key}=": value for key, _, value in pairs} if text else None


class _Writer:
    """Tables from label numbers to what a Doc holds."""

    def __init__(self, classifier: TokenModel) -> None:
        self.n_labels = classifier.weights.n_outputs
        tasks = list(classifier.tasks)
        self.tags = [
            (
                tasks.index(task),
                attribute,
                extension,
                encode_names(names),
                feature_keys(names),
                numpy.array([*map(get_string_id, [*names, _SPACE_TAGS[task]])], dtype=numpy.uint64),
            )
            for task, attribute, extension in ((UPOS, POS, "pos_probs"), (XPOS, TAG, "tag_probs"))
            if (names := classifier.labels(task))
        ]
        self.features = [number for number, task in enumerate(tasks) if task not in (UPOS, XPOS)]
        names = [[tasks[t] + value for value in classifier.labels(tasks[t])] for t in self.features]
        self.feature_names = [name for listed in names for name in listed]
        self.feature_starts = numpy.cumsum([0, *map(len, names)], dtype=numpy.int32)[:-1]
        self.feature_table = encode_names(self.feature_names), feature_keys(self.feature_names)
        self.attributes = [tag[1] for tag in self.tags] + [MORPH] * bool(self.features)
        self.bundles: dict[bytes, str] = {}

    def write(self, batch: Batch, ranked: Ranked) -> None:
        array = numpy.empty((len(batch.array), len(self.attributes)), dtype=numpy.uint64)
        for column, (task, _, extension, names, keys, ids) in enumerate(self.tags):
            array[:, column] = ids[-1]
            array[batch.words, column] = ids[ranked.labels[:, task, 0]]
            tables = batch.pack(ranked.labels[:, task], ranked.probs[:, task], keys)
            probs.store_tables(batch.docs, extension, names, tables)
        if self.features:
            array[:, -1] = self._write_morphology(batch, ranked)
        starts = batch.starts.tolist()
        for doc, first, end in zip(batch.docs, starts, starts[1:]):
            if first < end:
                doc.from_array(self.attributes, array[first:end])

    def _write_morphology(self, batch: Batch, ranked: Ranked) -> numpy.ndarray:
        """Store `morph_probs`, and return each token's MORPH."""
        labels, values = ranked.labels[:, self.features], ranked.probs[:, self.features]
        labels = numpy.where(labels > 0, labels + self.feature_starts[:, None], -1)
        shape = len(labels), labels.shape[1] * labels.shape[2]
        tables = batch.pack(labels.reshape(shape), values.reshape(shape), self.feature_table[1])
        probs.store_tables(batch.docs, "morph_probs", self.feature_table[0], tables)
        best = numpy.full((len(batch.array), len(self.features)), -1, dtype=numpy.int32)
        best[batch.words] = labels[:, :, 0]
        rows = best.view(f"V{best.strides[0] or 4 * best.shape[1]}").ravel().tolist()
        ids = {}
        for row in set(rows):
            if row not in self.bundles:
                numbers = numpy.frombuffer(row, dtype=numpy.int32)
                self.bundles[row] = "|".join(self.feature_names[n] for n in numbers[numbers >= 0])
            for vocab in batch.vocabs:
                ids[row] = vocab.morphology.add(self.bundles[row] or "_")
        return numpy.array([ids[row] for row in rows], dtype=numpy.uint64)
