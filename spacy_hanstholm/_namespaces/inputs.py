"""A trained component's templates and namespaces, which are saved with its weights."""

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy
from spacy.tokens import Doc

from .._checks import check_float, check_strings
from .._errors import HanstholmError, HanstholmWarning
from .._extensions.stored import file_tables
from .._features.templates import Template, namespaces_of, parse_templates, require_namespaces
from .._models.weights import Weights
from .._typography.writing import Writing
from .batch import Batch
from .encoder_vectors import ENCODER, EncoderVectors
from .reader import BatchReader
from .sources import Dense, Extension, FileNamespace, Source
from .word_classes import SIZES, WordClasses

# Each kind of tag, and the extension that has its distribution.
TAG_SOURCES = {"TAG": "_.tag_probs", "POS": "_.pos_probs", "MORPH": "_.morph_probs"}
# A new model takes a word whose tags are this near to certain for certain, which saves time.
_SLIGHT_DOUBT = 0.03


def check_namespaces(namespaces: Any) -> dict[str, list[str]]:
    if not isinstance(namespaces, Mapping):
        raise HanstholmError(f"`namespaces` must map names to sources, not be {namespaces!r}.")
    return {
        str(name): check_strings(f"namespaces.{name}", [s] if isinstance(s, str) else s)
        for name, s in namespaces.items()
    }


class Inputs:
    """`templates` has one list for each of the component's models. They share one BatchReader,
    which computes only the namespaces that some template uses."""

    def __init__(
        self,
        templates: Mapping[str, Sequence[Template]],
        namespaces: Mapping[str, Any],
        writing: Writing | None = None,
        word_classes: WordClasses | None = None,
    ) -> None:
        self.writing = writing or Writing.from_data(None)
        self.templates = dict(templates)
        self.namespaces = check_namespaces(namespaces)
        self.names = namespaces_of(t for listed in templates.values() for t in listed)
        self.word_classes = word_classes if SIZES.keys() & self.names else None
        learned = word_classes.sources if word_classes else None
        self.reader = BatchReader(self.names, self.namespaces, self.writing, learned)
        self.reader.slight_doubt = _SLIGHT_DOUBT
        self.seen: set[str] = set()
        self._warned: set[str] = set()
        self._tags, self._own = [], []
        for number, sources in enumerate(self.reader.sources):
            if any(source.name in (*TAG_SOURCES, *TAG_SOURCES.values()) for source in sources):
                self._tags.append(number)
            elif all(isinstance(source, Extension | FileNamespace | Dense) for source in sources):
                self._own.append(number)

    def check(self, docs: Iterable[Doc], foreign: type[Source]) -> None:
        """At `initialize`: every namespace has a source, or comes with the training Docs.

        `foreign` is the kind of source that only the other component fills in.
        """
        for name, sources in zip(self.names, self.reader.sources):
            if unfilled := [source.name for source in sources if isinstance(source, foreign)]:
                raise HanstholmError(
                    f"Namespace {name!r}: this component has no source {unfilled[0]!r}. SUPERTAG "
                    "is the parser's, and TAGS: and KNOWN: are the tagger's and the entity "
                    "recognizer's."
                )
        supplied = {name for doc in docs for name in file_tables(doc)}
        for templates in self.templates.values():
            require_namespaces(templates, [*self.namespaces, *supplied])
        self.reader.require_extensions(exempt=supplied)

    def reads_own(self, role: str) -> bool:
        """Whether these templates read an extension, a file's namespace or a Doc's tensor."""
        own = {self.names[number] for number in self._own} - {ENCODER}
        return not own.isdisjoint(namespaces_of(self.templates[role]))

    def fill(
        self,
        docs: Sequence[Doc],
        encoded: EncoderVectors | None,
        without: Collection[str] = (),
        forms: numpy.ndarray | None = None,
    ) -> Batch:
        batch = self.reader.read(docs, without, forms)
        if encoded is not None:
            encoded.fill(batch, self.names.index(ENCODER))
        return batch

    def tracking(
        self, batch: Batch, encoded: EncoderVectors | None, networks: Sequence[Weights]
    ) -> AbstractContextManager:
        """See `EncoderVectors.tracking`."""
        if encoded is None or not encoded.learns:
            return nullcontext()
        return encoded.tracking(batch, self.names.index(ENCODER), networks)

    def read_for_training(
        self,
        docs: Sequence[Doc],
        encoded: EncoderVectors | None,
        without: Collection[str] = (),
        forms: numpy.ndarray | None = None,
    ) -> Batch:
        batch = self.fill(docs, encoded, without, forms)
        self.seen.update(name for i, name in enumerate(self.names) if batch.tokens.count(i))
        return batch

    def read(
        self, docs: Sequence[Doc], component: str, encoded: EncoderVectors | None = None
    ) -> Batch:
        """Warns, once each, about what the model had in training and has none of now."""
        batch = self.fill(docs, encoded)
        count = batch.tokens.count
        if not batch.tokens.n_words:
            return batch
        tags = [number for number in self._tags if self.names[number] in self.seen]
        if tags and not any(map(count, tags)):
            self._warn(
                f"'{component}' was trained with tags, but these Docs have none, so its parses "
                "will be poor. Give it tagged input, or put a trained tagger before it. Where "
                "weights are shipped for the language, "
                f"`nlp.add_pipe('hanstholm_tagger', before='{component}')` "
                "will do. To score a pipeline without a tagger, use `hanstholm evaluate`: "
                "`spacy evaluate` passes no tags."
            )
        for number in self._own:
            name = self.names[number]
            if name in self.seen and not count(number):
                sources = " or ".join(self.namespaces.get(name, []))
                remedy = f"Add the component that sets {sources} before it"
                self._warn(
                    f"'{component}' was trained with the namespace '{name}', but no token in this "
                    f"batch has it. {remedy if sources else 'Give it a source in `namespaces`'}, "
                    f"or supply |{name} in a Hanstholm file."
                )
        return batch

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(message, HanstholmWarning, stacklevel=2)

    def to_data(self) -> dict[str, Any]:
        return {
            "templates": {role: list(map(str, listed)) for role, listed in self.templates.items()},
            "namespaces": list(self.namespaces.items()),
            "seen": sorted(self.seen),
            "slight_doubt": self.reader.slight_doubt,
            "writing": self.writing.to_data(),
            **({"word_classes": self.word_classes.to_data()} if self.word_classes else {}),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any], namespaces: Mapping[str, Any]) -> "Inputs":
        """The saved namespaces hold. Configured ones can only add to them, which is how a
        namespace that came from files gets a source."""
        templates = {
            role: parse_templates(check_strings("templates", lines), "the saved templates")
            for role, lines in data["templates"].items()
        }
        writing = Writing.from_data(data.get("writing"))
        classes = WordClasses.from_data(data.get("word_classes"))
        inputs = cls(templates, {**namespaces, **dict(data["namespaces"])}, writing, classes)
        inputs.seen = set(check_strings("seen", data["seen"]))
        inputs.reader.slight_doubt = check_float(
            "slight_doubt", data.get("slight_doubt", 0), 0, 0.2
        )
        return inputs
