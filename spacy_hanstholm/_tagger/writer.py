"""Writes a tagger's labels and distributions onto Docs."""

from functools import partial

from spacy.strings import get_string_id
from spacy.tokens import MorphAnalysis
from spacy.vocab import Vocab

from .._extensions.probs import store_tables
from .._extensions.stored import encode_names, feature_keys
from .._extensions.tables import Packer
from .._labeller.classifier import Ranked, TokenClassifier
from .._namespaces.batch import Batch
from .tag_setter import TagSetter

# Any other task is a morphological feature, such as "Number=". Its label 0 is for words without it.
UPOS, XPOS = "upos", "xpos"
SPACE_TAGS = {UPOS: "SPACE", XPOS: "_SP"}
_EXTENSIONS = {UPOS: "pos_probs", XPOS: "tag_probs"}


class TagWriter:
    """Tables from label numbers to what a Doc holds. New labels need a new writer."""

    def __init__(self, classifier: TokenClassifier) -> None:
        self.n_labels = classifier.weights.n_outputs
        self._names: dict[str, bytes] = {}
        tags, features, packers = {}, {}, {}
        names: list[str] = []
        tasks = []
        for number, task in enumerate(classifier.tasks):
            labels = classifier.labels(task)
            if task in SPACE_TAGS:
                ids = [get_string_id(label) for label in [*labels, SPACE_TAGS[task]]]
                tags[task] = number, ids
                packers[_EXTENSIONS[task]] = Packer(feature_keys(labels), [(number, 0, 0)])
                self._names[_EXTENSIONS[task]] = encode_names(labels)
            else:
                tasks.append((number, 1, len(names) - 1))
                features[number] = [task + value for value in labels]
                names += features[number][1:]
        morph = None
        if features:
            morph = list(features), partial(_analyse, list(features.values()))
            packers["morph_probs"] = Packer(feature_keys(names), tasks)
            self._names["morph_probs"] = encode_names(names)
        self._setter = TagSetter(tags.get(UPOS), tags.get(XPOS), morph, packers)

    def write(self, batch: Batch, ranked: Ranked) -> None:
        for extension, tables in self._setter.set_tags(batch.tokens, batch.docs, *ranked).items():
            store_tables(batch.docs, extension, self._names[extension], tables)


def _analyse(features: list[list[str]], vocab: Vocab, labels: list[int]) -> MorphAnalysis:
    present = [names[label] for names, label in zip(features, labels) if label]
    return MorphAnalysis(vocab, "|".join(present))
