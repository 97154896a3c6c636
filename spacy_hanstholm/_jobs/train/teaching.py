"""`train --unlabelled`: a first model, a teacher on an encoder, its labels, and then the student.

The two models are kept beside the labels, so an interrupted run repeats one stage at most.
"""

import gc
import hashlib
import logging
import warnings
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from spacy.language import Language
from spacy.util import load_model_from_config
from spacy.vocab import Vocab
from thinc.api import Config

from ..._corpus.corpus import estimate_words
from ..._encoder.pinned import PinnedEncoder
from ..._errors import HanstholmWarning, OptionError
from ..._formats import Reader, list_files
from ..._formats.files.lines import can_reread
from ..labelling import report
from ..labelling.folder import LabelledFolder
from ..labelling.tasks import EncoderTask
from ..labelling.text import TextToLabel
from ..loading import failing_as, is_pipeline, load_pipeline
from ..parallel.workers import Workers
from ..progress import log
from ..running.components import assigning
from ..saving import save_pipeline
from ..shards import text_of
from . import duration
from .comparison import compare
from .config import ENCODER, RECOGNIZER, components, fit_to_source
from .entity_corpora import count_words
from .recipe import Recipe
from .student_settings import passes_for

_OF_ENCODER = "components.encoder."
# With less text than this many times the labelled words, a student is hardly better.
_LEAST_GAIN = 3


@dataclass
class Teaching:
    """`recipe` names the encoder. Its config and its other choices are the student's, so that
    another student can learn from the same labels. Only the tokenizer's are shared."""

    recipe: Recipe
    text: TextToLabel
    source: str
    folder: LabelledFolder
    workers: Workers

    def __post_init__(self) -> None:
        given = self.recipe.overrides
        of_encoder = {key: value for key, value in given.items() if key.startswith(_OF_ENCODER)}
        own = {key: value for key, value in given.items() if key not in of_encoder}
        self._student = replace(self.recipe, encoder=None, overrides=own)
        config = self._student.overridden(self._student.settings())
        self._check_student(config)
        self._is_for_entities = self.recipe.has_only_entities() or config["nlp"]["pipeline"] == (
            components(config, RECOGNIZER)
        )
        self._ner = bool(components(config, RECOGNIZER))
        plain = replace(
            self.recipe,
            lang=config["nlp"]["lang"],
            config="ner" if self._is_for_entities else "default",
            ner=self.recipe.ner or (self._ner and not self.recipe.entities),
            **dict.fromkeys(["template", "size", "passes", "prepare", "dev"]),  # type: ignore[arg-type]
        )
        shared = {f"nlp.{key}": value for key, value in config["nlp"].items() if key == "tokenizer"}
        self._first = replace(plain, encoder=None, overrides=shared)
        self._teacher = replace(plain, overrides=shared | of_encoder)

    def _check_student(self, config: Config) -> None:
        """Now, and not after the hours."""
        if components(config, ENCODER):
            raise OptionError("With --unlabelled, --config is the student's, which has no encoder.")
        fit_to_source(config)
        with failing_as("The config is not valid"):
            load_model_from_config(config, auto_fill=True)
        if (dev := self.recipe.dev) is not None and can_reread(dev):
            with warnings.catch_warnings():  # The student's training will give them.
                warnings.simplefilter("ignore", HanstholmWarning)
                list(Reader(None, self.recipe.encoding, "skip").paragraphs(dev))

    def run(self) -> Language:
        """The student."""
        block = self._teacher.overridden(self._teacher.settings())["components"]["encoder"]
        words = self.text.count_words(self.folder.path, self.source)
        encoder = PinnedEncoder.open(block["model_name"], block["layer"])
        name, identity = f"a teacher on {encoder.pin.name}", self._identity(encoder)
        self.folder.check(name, identity)
        self._first_path, self._teacher_path = (
            self.folder.models.resolve() / f"{role}-{identity[:12]}"
            for role in ("first", "teacher")
        )
        wanted = count_words(self._words_of_text())
        corpora = [*self.recipe.entities, *[self.recipe.data] * self._is_for_entities]
        native = [path for path in corpora if self.recipe.is_in_language(path, wanted)]
        self._announce(encoder, words)
        self.folder.claim(name, identity)

        first = None
        if self.recipe.dev is not None or not self._is_for_entities:
            first = _train_once("the first model", self._first, self._first_path)
        cutter = str(self._first_path) if first and assigning(first, "token.dep") else None
        del first
        _train_once("the teacher", self._teacher, self._teacher_path)
        settings = replace(self.workers.settings, model=str(self._teacher_path), ner=self._ner)
        task = partial(EncoderTask, first=cutter)
        self.folder.fill(self.text, words, replace(self.workers, settings=settings), None, task)
        gc.collect()

        log.info("Training the student.")
        student = replace(self._student, data=str(self.folder.path), ner=self._ner)
        gold = None if self._is_for_entities else self.recipe.data
        return replace(student, gold=gold, entities=tuple(native), is_student=True).train()

    def _words_of_text(self) -> Iterator[str]:
        with closing(self.text.shards(self.folder.path)) as shards:  # type: ignore[type-var]
            for _, shard in shards:
                for passage in shard.passages(Vocab()):
                    yield from text_of(passage).split()

    def _identity(self, encoder: PinnedEncoder) -> str:
        """A digest of all that the teacher's labels depend on, but the text."""
        r = self._teacher
        choices = r.lang, r.config, r.seed or 0, r.ner, r.encoding, self._first.overrides
        digest = hashlib.sha256(repr([encoder.pin.digest, encoder.pin.layer, choices]).encode())
        for file in (file for path in (r.data, *r.entities) for file in list_files(path)):
            digest.update(hashlib.sha256(Path(file).read_bytes()).digest())
        return digest.hexdigest()

    def _announce(self, encoder: PinnedEncoder, words: dict[str, int]) -> None:
        r, n_text, trees = self.recipe, sum(words.values()), not self._is_for_entities
        n_own, n_other = estimate_words(r.data), sum(map(estimate_words, r.entities))
        if n_text < _LEAST_GAIN * n_own:
            message = (
                f"The text has only {n_text:,} words, so the student will gain little on the "
                f"{n_own:,} or so that are labelled. Give it ten times as many, or more."
            )
            warnings.warn(message, HanstholmWarning, stacklevel=2)
        if not log.isEnabledFor(logging.INFO):
            return
        rate = duration.time_encoder(encoder, self._words_of_text())
        train = duration.training_seconds
        first = train(n_own, 10, trees) + train(n_other, 10, False)
        teacher = train(n_own, 6, trees, rate) + train(n_other, 6, False, rate)
        n_left = sum(words[name] for name in self.folder.missing(words))
        passes = r.passes or passes_for(n_text + n_own)
        stages = {
            "for the first model": 0 if is_pipeline(self._first_path) else first,
            "for the teacher": 0 if is_pipeline(self._teacher_path) else teacher,
            "to label the text": duration.labelling_seconds(n_left, rate),
            "for the student": train(n_text + n_own, passes, trees),
        }
        log.info(f"{duration.describe(stages)} If it is interrupted, the same command goes on.")

    def describe(self, student: Language) -> str:
        """On the dev data if there is any, and else by agreement with the teacher."""
        teacher = load_pipeline(str(self._teacher_path))
        if self.recipe.dev is None:
            held_out = report.read_held_out(self.folder.held_out)
            return report.describe(student, report.measure(teacher, held_out), held_out)
        first = load_pipeline(str(self._first_path))
        models = {"first model": first, "teacher": teacher, "student": student}
        return compare(models, self.recipe.dev, self.recipe.encoding)


def _train_once(role: str, recipe: Recipe, path: Path) -> Language:
    if is_pipeline(path):
        log.info(f"{role.capitalize()} is trained already, in {path}.")
        return load_pipeline(str(path))
    log.info(f"Training {role}.")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* only a teacher can learn from it")
        nlp = recipe.train()
    save_pipeline(nlp, path)
    log.info(f"Saved {role} in {path}.")
    return nlp
