"""What the options of `train` say, and the one or two runs of training that follow from it."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.util import load_model_from_config
from thinc.api import Config

from ..._checks import check_int
from ..._errors import HanstholmWarning, OptionError
from ..._formats import Reader
from ..._pipeline.parser import Parser
from ..loading import failing_as
from ..progress import log
from ..sources import as_path
from .config import (
    ENCODER,
    PARSER,
    RECOGNIZER,
    SENTER,
    add_recognizer,
    components,
    drop,
    override,
    read_config,
    read_teacher_config,
    set_files,
)
from .entity_corpora import count_words, has_entities, is_same_language, read_entities
from .label_schemes import check_gold, sample_labels
from .loop import finish, fit
from .starting_weights import take_language
from .student_settings import set_student

# Beside an encoder a beam costs little. It is best given to a parser that has learned without it.
_TEACHER_BEAM = 8


def check_numbers(size: float | None, seed: int | None, passes: int | None = None) -> None:
    if size is not None and not (isinstance(size, int | float) and 0 < size < math.inf):
        raise OptionError("Give --size a number of megabytes above 0.")
    if seed is not None:
        check_int("seed", seed, 0, 2**32 - 1)
    if passes is not None:
        check_int("passes", passes, 1, 1_000_000)


@dataclass(frozen=True)
class Recipe:
    """Its fields are the keywords of `train`, with each corpus as a path that can be reread."""

    data: str
    dev: str | None = None
    gold: str | None = None
    entities: tuple[str, ...] = ()
    lang: str | None = None
    config: str = "default"
    template: str | None = None
    encoder: str | None = None
    size: float | None = None
    passes: int | None = None
    seed: int | None = None
    ner: bool = False
    keep_tags: bool = False
    skip_invalid: bool = False
    encoding: str | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    prepare: Callable[[Language], None] | None = None
    is_student: bool = False
    """Whether `data` is a teacher's labels. They are in UTF-8, whatever the `encoding`."""

    @property
    def _encoding_of_data(self) -> str | None:
        return None if self.is_student else self.encoding

    def has_only_entities(self) -> bool:
        return has_entities(self.data, self._encoding_of_data, alone=True)

    def settings(self) -> Config:
        """The config of the whole pipeline, before it is fitted to the amount of data."""
        if self.encoder is None:
            config = read_config(self.config)
        else:
            config = read_teacher_config(self.config, self.encoder)
        if self.ner or self.entities or (components(config, PARSER) and self.has_only_entities()):
            add_recognizer(config)
        set_files(config, self.data, self.dev, self.template, self.encoding, self.skip_invalid)
        if self.is_student and self.gold is None:
            config["corpora"]["train"].pop("encoding", None)
        return config

    def overridden(self, config: Config) -> Config:
        given = {"nlp.lang": self.lang, "training.max_epochs": self.passes}
        given |= {"training.seed": self.seed}
        override(config, {key: value for key, value in given.items() if value is not None})
        override(config, self.overrides)
        if self.lang is None:
            take_language(config)
        return config

    def train(self) -> Language:
        if not self.entities:
            return finish(self._fit(), self.size)
        # A recognizer with corpora of its own has a run of its own, so that the other components
        # learn nothing from their words and sentences.
        config = self.overridden(self.settings())
        (name, *_), names = components(config, RECOGNIZER), config["nlp"]["pipeline"]
        is_alone = names == [name] or self.has_only_entities()
        paths, is_student = list(self.entities), self.is_student and (self.ner or is_alone)
        if is_student and self.gold and has_entities(self.gold, self.encoding):
            paths.append(self.gold)
        elif not is_student and (self.ner or is_alone):
            paths.append(self.data)
        with as_path(self.entity_docs(*paths)) as merged:
            if not components(config, ENCODER):
                self._warn_of_other_languages()
            own = replace(self, gold=merged, template=self.template if is_alone else None)
            own = own if is_student else replace(own, data=merged, gold=None, is_student=False)
            kept = [name, *components(config, ENCODER), *components(config, SENTER) * is_alone]
            nlp = None if is_alone else self._fit(without=[name])
            if nlp is not None:
                log.info("The entities come next.")
            recognizer = own._fit(without=[other for other in names if other not in kept])
        if nlp is None:
            return finish(recognizer, self.size)
        after = next((n for n in names[names.index(name) :] if n in nlp.pipe_names), None)
        nlp.add_pipe(name, source=recognizer, before=after)
        for key, score in recognizer.meta.get("performance", {}).items():
            nlp.meta["performance"].setdefault(key, score)
        return finish(nlp, self.size)

    def _fit(self, without: list[str] | None = None) -> Language:
        config, n_words = self.settings(), None
        if self.gold is not None:
            ner = bool(set(components(config, RECOGNIZER)) - set(without or ()))
            check_gold(self.gold, sample_labels(self.data, ner), self.encoding, self.skip_invalid)
        if self.is_student:
            override(config, {k: v for k, v in self.overrides.items() if k.endswith(".weights")})
            n_words = set_student(config, self.data, self.gold)
        drop(self.overridden(config), without or [])
        nlp = fit(
            config,
            keep_tags=self.keep_tags,
            fit_templates=self.template is None,
            prepare=self.prepare,
            calibrate=self.is_student,
            n_words=n_words,
        )
        is_shipped_teacher = self.encoder is not None and self.config in ("default", "teacher")
        if is_shipped_teacher and "beam_width" not in config["components"].get("parser", {}):
            for name, pipe in nlp.pipeline:
                if isinstance(pipe, Parser):
                    pipe.configure(beam_width=_TEACHER_BEAM)
                    nlp.get_pipe_config(name)["beam_width"] = _TEACHER_BEAM
        return nlp

    def entity_docs(self, *paths: str) -> Iterator[Doc]:
        """In the tokens of the pipeline's own tokenizer, where a corpus has none."""
        section = deepcopy(self.overridden(self.settings())["nlp"])
        bare = Config({"nlp": section | {"pipeline": []}})
        with failing_as("The config is not valid"):
            nlp = load_model_from_config(bare, auto_fill=True)
        nlp.add_pipe("ner")
        return read_entities(paths, nlp, self.encoding, self.skip_invalid)

    def is_in_language(self, path: str, wanted: Counter[str]) -> bool:
        with warnings.catch_warnings():  # They are given when the corpus is read in full.
            warnings.simplefilter("ignore")
            words = count_words(token.text for doc in self.entity_docs(path) for token in doc)
        return is_same_language(wanted, words)

    def own_words(self) -> Counter[str]:
        reader = Reader(None, self._encoding_of_data, "skip", entities=False)
        return count_words(form for s in reader.sentences(self.data) for form in s.forms)

    def _warn_of_other_languages(self) -> None:
        wanted = self.own_words()
        for path in self.entities:
            if not self.is_in_language(path, wanted):
                message = (
                    f"{path} has few of the commonest words of {self.data}. If it is in another "
                    "language, only a teacher can learn from it: add --unlabelled or --encoder."
                )
                warnings.warn(message, HanstholmWarning, stacklevel=2)
