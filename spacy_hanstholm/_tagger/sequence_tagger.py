"""All that a tagger has learned: its classifier, its lexicons, and which tags go together."""

import re
from typing import Any

import numpy
from spacy.parts_of_speech import IDS as UPOS_IDS
from spacy.vocab import Vocab

from .._checks import check_float
from .._errors import HanstholmError
from .._labeller.classifier import LARGE_CORPUS, Ranked, TokenClassifier
from .._labeller.combinations import Combinations
from .._models.weights import Weights
from .._namespaces.batch import Batch
from .._namespaces.inputs import Inputs
from .._namespaces.lexicon import Lexicons
from .writer import SPACE_TAGS, UPOS, XPOS, TagWriter

# A morphological feature's label for a word without it.
NONE = ""
_FEATURE = re.compile(r"[^=|]*=[^=|]*")
# A large corpus shows nearly all combinations of tags. Any other must lead by this much in score.
_MARGIN = 4.0


class SequenceTagger:
    def __init__(self, inputs: Inputs, weights: Weights) -> None:
        self.inputs = inputs
        self.classifier = TokenClassifier(weights, inputs.templates["tags"], inputs.names)
        self._writer: TagWriter | None = None
        is_large = weights.n_words >= LARGE_CORPUS
        # In a large corpus, half of the forms occur once, and say more of noise than of tags.
        self.lexicons = Lexicons(inputs.reader.sources, 2 if is_large else 1)
        self._margin = _MARGIN if is_large else 0.0
        # [combination, task]. None in a tagger of version 0.1, which may give any combination.
        self.combinations: numpy.ndarray | None = numpy.zeros((0, 0), numpy.int32)

    def lexicon_tags(self, labels: numpy.ndarray) -> numpy.ndarray:
        """Of [word, task] labels, those that the lexicons count."""
        tasks = list(self.classifier.tasks)
        return labels[:, tasks.index(XPOS) if XPOS in tasks else 0]

    @property
    def blanks(self) -> tuple[int, ...]:
        """For each task, the label of a word that is annotated without it: NONE, or unknown."""
        return tuple(-1 if task in (UPOS, XPOS) else 0 for task in self.classifier.tasks)

    def restrict(self, combinations: numpy.ndarray | None) -> None:
        """Set which tags go together."""
        classifier, sizes = self.classifier, self.classifier.sizes
        self.combinations, classifier.combinations = combinations, None
        if combinations is not None and len(combinations) and len(sizes) > 1:
            classes = [number for number, blank in enumerate(self.blanks) if blank]
            classifier.combinations = Combinations(combinations, sizes, classes, self._margin)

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
        combinations = self.combinations
        if combinations is not None:
            blanks = numpy.tile(self.blanks[combinations.shape[1] :], (len(combinations), 1))
            combinations = numpy.hstack([combinations, blanks]).astype(numpy.int32)
        self.restrict(combinations)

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
        data: dict[str, Any] = {
            "inputs": self.inputs.to_data(),
            "classifier": self.classifier.to_data(),
            "lexicons": self.lexicons.to_data(),
        }
        if self.combinations is not None:
            data["combinations"] = self.combinations.astype("<i4").tobytes()
            data["margin"] = self._margin
        return data

    @classmethod
    def from_data(cls, data: dict[str, Any], namespaces: Any, weights: Weights) -> "SequenceTagger":
        tagger = cls(Inputs.from_data(data["inputs"], namespaces), weights)
        tagger.classifier.from_data(data["classifier"])
        tagger.lexicons.from_data(data["lexicons"])
        if not set(tagger.classifier.labels(UPOS)) <= set(UPOS_IDS):
            raise HanstholmError("it has a UPOS tag that spaCy does not know")
        for task in tagger._features():
            labels = tagger.classifier.labels(task)
            if labels[0] != NONE or not all(_FEATURE.fullmatch(task + value) for value in labels):
                raise HanstholmError("it has a morphological feature that spaCy cannot hold")
        n_tasks, combinations = len(tagger.classifier.tasks), None
        if "combinations" in data:
            combinations = numpy.frombuffer(data["combinations"], "<i4").reshape(-1, n_tasks)
            tagger._margin = check_float("margin", data.get("margin", _MARGIN), 0, 1000)
        tagger.restrict(combinations)
        return tagger


def _parse_bundle(text: str) -> dict[str, str] | None:
    """None for a word whose morphology is not annotated; "_" is one that has no features."""
    pairs = [part.partition("=") for part in text.split("|") if "=" in part]
    return {f"{key}=": value for key, _, value in pairs} if text else None
