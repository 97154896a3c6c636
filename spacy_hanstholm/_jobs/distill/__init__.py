"""Trains a fast student on text that a slow teacher has labelled."""

import gc
import logging
import os
import tempfile
import warnings
from collections.abc import Collection, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from spacy.language import Language
from spacy.vocab import Vocab

from ..._errors import HanstholmError, HanstholmWarning, OptionError
from ..._formats import Reader, list_inputs
from ..labelling import report
from ..labelling.folder import LabelledFolder
from ..labelling.text import TextToLabel, check_places, list_text
from ..loading import failing_as, is_pipeline, load_pipeline, loaded_or_named
from ..parallel.workers import Workers
from ..progress import Progress, log, reporting
from ..running.input_options import InputOptions
from ..running.settings import Settings
from ..saving import check_destination, model_files, save_pipeline
from ..shards import text_of
from ..sources import (
    PathLike,
    Treebank,
    as_optional_path,
    as_path,
    is_path,
    refuse_shared_pipe,
    write_texts,
)
from ..train.config import add_recognizer, override, read_config, set_files
from ..train.label_schemes import check_gold
from ..train.loop import train_pipeline
from ..train.recipe import check_numbers
from ..train.student_settings import set_student
from .teacher import (
    TokenizerCopy,
    copy_tokenizer,
    fingerprint,
    fingerprint_in_memory,
    labels_of,
)

ENOUGH_WORDS = 500_000


def distill(
    teacher: Language | PathLike,
    text: PathLike | Iterable[str],
    *,
    output: PathLike | None = None,
    ner: bool = False,
    gold: Treebank | None = None,
    size: float | None = None,
    labelled: PathLike | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    seed: int | None = None,
    overwrite: bool = False,
    input_format: str | None = None,
    text_key: str | None = None,
    encoding: str | None = None,
    sentence_per_line: bool = False,
    pretokenized: bool = False,
    skip_invalid: bool = False,
    code: PathLike | None = None,
    progress: bool | Progress = False,
) -> Language:
    """Let the teacher label the text, train a student on that, and return the student.

    teacher: a pipeline, which is left as it was, or its name or folder.
    text: a file, a folder, or strings, which are read as the paragraphs of a file.
    output: a folder to save the student in. Without it or `labelled`, the labels are not kept.
    progress: True prints messages and the report. A function is called with (stage, done, total).

    The other keywords are the options of `hanstholm distill`: see `docs/distill.md`.
    """
    check_numbers(size, seed)
    refuse_shared_pipe(text, gold)
    Reader(input_format)  # Checks the name.
    loaded, name = loaded_or_named(teacher)
    if loaded is not None and scheduler is not None:
        raise OptionError("A cluster loads the teacher itself. Give its name or its folder.")
    settings = Settings(name, Path(code) if code else None, is_teacher=True, ner=ner)
    workers = Workers(settings, jobs, scheduler)
    reading = InputOptions(
        input_format,
        encoding,
        sentence_per_line,
        pretokenized,
        text_key=text_key,
        skip_invalid=skip_invalid,
    )
    if not is_path(text):
        reading = replace(reading, format="text", encoding=None)

    with reporting(progress), ExitStack() as stack:
        temporary = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        target = temporary / "student" if output is None else Path(output)
        check_destination(target, overwrite)
        folder = LabelledFolder(Path(labelled or f"{target.resolve()}.labelled"))
        check_places(target, folder.path, name, text, gold)
        if loaded is not None and jobs > 1:  # For processes that cannot be forked.
            with failing_as("Cannot save the teacher for other processes"):
                loaded.to_disk(temporary / "teacher")
            workers = Workers(replace(settings, model=str(temporary / "teacher")), jobs)
        gold_path = stack.enter_context(as_optional_path(gold))
        with as_path(text, write_texts) as path:
            files = list_text(path, target, folder.path, name)
            lesson = _label(
                loaded,
                TextToLabel(files, reading, ner),
                path,
                folder,
                workers,
                gold_path,
                encoding,
                skip_invalid,
            )
        gc.collect()  # The teacher's memory is free for the training.

        config = read_config("default")
        override(config, {"nlp.lang": lesson.lang, "nlp.tokenizer": lesson.tokenizer.section})
        override(config, {} if seed is None else {"training.seed": seed})
        if ner:
            add_recognizer(config)
        # Labelled files are in UTF-8.
        set_files(config, str(folder.path), None, None, gold_path and encoding, skip_invalid)
        n_words = set_student(config, str(folder.path), gold_path)
        student = train_pipeline(
            config, prepare=lesson.prepare, size=size, calibrate=True, n_words=n_words
        )
        if output is not None or lesson.cost is not None:
            save_pipeline(student, target)
        if output is not None:
            log.info("Saved the student in %s. The labelled text stays in %s.", output, folder.path)
        if lesson.cost is not None:
            held_out = report.read_held_out(folder.held_out)
            report.report_log.info(
                report.describe(load_pipeline(str(target)), lesson.cost, held_out).rstrip()
            )
    return student


@dataclass(frozen=True)
class _Lesson:
    """What is needed of the teacher once it has labelled the text."""

    lang: str
    tokenizer: TokenizerCopy
    entity_labels: Collection[str]
    cost: report.Cost | None
    """None if nobody would see the report."""

    def prepare(self, student: Language) -> None:
        """It gets the labels that the text lacks too, so that it can stand in for the teacher."""
        self.tokenizer.restore(student)
        for label in self.entity_labels:
            student.get_pipe("ner").add_label(label)  # type: ignore[attr-defined]


def _label(
    loaded: Language | None,
    text: TextToLabel,
    source: str,
    folder: LabelledFolder,
    workers: Workers,
    gold: str | None,
    encoding: str | None,
    skip_invalid: bool,
) -> _Lesson:
    """Check all that can be checked, and only then spend the hours."""
    identity = None if loaded is None else fingerprint_in_memory(loaded)
    name = str(workers.settings.model) if loaded is None else f"{loaded.lang}_{loaded.meta['name']}"
    with workers.settings.open(loaded) as teacher:
        identity = identity or fingerprint(teacher.nlp, name)
        folder.check(name, identity)
        tokenizer = copy_tokenizer(teacher.nlp)
        labels, n_gold = labels_of(teacher.nlp, text.ner), 0
        if gold is not None:
            n_gold = check_gold(gold, labels, encoding, skip_invalid)
        words = text.count_words(folder.path, source)
        n_words = sum(words.values())
        if n_words + n_gold < ENOUGH_WORDS:
            message = (
                f"The text has only {n_words:,} words, too little for a good student. Give it at "
                f"least {ENOUGH_WORDS:,}; it goes on improving up to several million."
            )
            warnings.warn(message, HanstholmWarning, stacklevel=3)
        folder.claim(name, identity)
        folder.fill(text, words, workers, teacher)
        cost = None
        if report.report_log.isEnabledFor(logging.INFO):
            cost = report.measure(teacher.nlp, report.read_held_out(folder.held_out))
        return _Lesson(str(teacher.nlp.lang), tokenizer, labels.entities, cost)
