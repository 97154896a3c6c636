"""`hanstholm distill`."""

import gc
import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from spacy.vocab import Vocab
from typer import Argument, BadParameter, Option

from ..._errors import HanstholmError, HanstholmWarning
from ..._formats import Reader, list_inputs, open_output
from ..._formats.lines import STDIN
from .. import console, options, report
from ..labelling import Labelled, Text
from ..loading import is_pipeline, load_pipeline
from ..pieces import text_of
from ..pipeline import Reading, Settings
from ..saving import check_destination, save_pipeline
from ..schemes import check_gold
from ..student import train_student
from ..teacher import TokenizerCopy, copy_tokenizer, dependency_labels, fingerprint
from ..workers import Workers

ENOUGH_WORDS = 500_000
# Where no spaces set words apart, they are counted by the text's length.
_LONGEST_MEAN_WORD, _UNSPACED_WORD = 20, 2


def distill(
    teacher: Annotated[
        str, Argument(metavar="TEACHER", help="A spaCy pipeline with a parser: a name or a folder.")
    ],
    source: Annotated[
        str, Argument(metavar="TEXT", help="What `hanstholm parse` reads: a file, a folder or -.")
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="The folder to save the student in.")
    ],
    gold: Annotated[
        str | None,
        Option(metavar="TREEBANK", help="A treebank with the teacher's labels, to learn from too."),
    ] = None,
    size: Annotated[
        float | None, Option(metavar="MB", help="Pack the student into so many megabytes.")
    ] = None,
    labelled: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where the labelled text is kept. [default: OUTPUT.labelled]"),
    ] = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    seed: Annotated[
        int | None, Option(min=0, max=2**32 - 1, metavar="N", help="The random seed.")
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace a model in DIR. Labelled text is kept.")
    ] = False,
    input_format: options.InputFormat = None,
    encoding: options.Encoding = None,
    sentence_per_line: options.SentencePerLine = False,
    pretokenized: options.Pretokenized = False,
    skip_invalid: options.SkipInvalid = False,
    code: options.Code = None,
) -> None:
    """Train a fast student of a slow pipeline, from plain text.

    The teacher labels the text, which is the slow part. After an interruption, the same command
    goes on from where it was.

    \b
    Examples:
      hanstholm distill de_core_news_lg texts/ --output fast_de --jobs 4
      hanstholm distill my_teacher texts/ --gold treebank.conllu --output fast
    """
    if size is not None and not 0 < size < float("inf"):
        raise BadParameter("give a number of megabytes above 0.", param_hint="--size")
    if gold is not None and _is_read_once(gold):
        raise BadParameter(
            "it is read several times, so give a file or a folder.", param_hint="--gold"
        )
    options.refuse_jobs_on_cluster(jobs, scheduler)
    Reader(input_format)  # Checks the name.
    check_destination(output, overwrite)
    store = Labelled(labelled or output.resolve().with_name(output.resolve().name + ".labelled"))
    _check_places(output, store.path, {"teacher": teacher, "text": source, "gold": gold})
    reading = Reading(input_format, encoding, sentence_per_line, pretokenized)
    workers = Workers(Settings(teacher, code, is_teacher=True), jobs, scheduler)

    with _rereadable(source) as path:
        own_folders = [folder.resolve() for folder in (output, store.path)]
        if is_pipeline(Path(teacher)) and not _lies_in(Path(path), [Path(teacher).resolve()]):
            own_folders.append(Path(teacher).resolve())
        files = [name for name in list_inputs(path) if not _lies_in(Path(name), own_folders)]
        lesson = _label(teacher, Text(files, reading), source, store, workers, gold, skip_invalid)
    gc.collect()  # The teacher's memory is free for the training.

    student = train_student(
        str(store.path),
        gold,
        lang=lesson.lang,
        tokenizer=lesson.tokenizer.section,
        prepare=lesson.tokenizer.restore,
        size=size,
        seed=seed,
        encoding=encoding if gold else None,  # Labelled files are in UTF-8.
        skip_invalid=skip_invalid,
    )
    save_pipeline(student, output)
    console.say(f"Saved the student in {output}. The labelled text stays in {store.path}.")
    held_out = report.read_held_out(store.held_out)
    with open_output(None) as out:
        out.write(report.describe(load_pipeline(str(output)), lesson.cost, held_out))


@dataclass(frozen=True)
class _Lesson:
    """What is needed of the teacher once it has labelled the text."""

    lang: str
    tokenizer: TokenizerCopy
    cost: report.Cost


def _label(
    name: str,
    text: Text,
    source: str,
    store: Labelled,
    workers: Workers,
    gold: str | None,
    skip_invalid: bool,
) -> _Lesson:
    """Check all that can be checked, and only then spend the hours."""
    teacher = workers.settings.load()
    identity = fingerprint(teacher.nlp, name)
    store.check(name, identity)
    tokenizer = copy_tokenizer(teacher.nlp)
    n_gold = 0
    if gold is not None:
        n_gold = check_gold(
            gold, dependency_labels(teacher.nlp), text.reading.encoding, skip_invalid
        )
    words = _count_words(text)
    n_words = sum(words.values())
    if not n_words:
        raise HanstholmError(f"There is no text in {source}. Check the path.")
    if n_words + n_gold < ENOUGH_WORDS:
        message = (
            f"The text has only {n_words:,} words, too little for a good student. Give it at least "
            f"{ENOUGH_WORDS:,}; it goes on improving up to several million."
        )
        warnings.warn(message, HanstholmWarning, stacklevel=2)
    store.claim(name, identity)
    store.fill(text, words, workers, teacher)
    cost = report.measure(teacher.nlp, report.read_held_out(store.held_out))
    return _Lesson(str(teacher.nlp.lang), tokenizer, cost)


def _count_words(text: Text) -> dict[str, int]:
    """Read it all. The result has each piece's number of words, by its name."""
    words = {}
    for name, piece in text.pieces():
        n_words = sum(len(text_of(passage).split()) for passage in piece.passages(Vocab()))
        if n_words and piece.n_characters > _LONGEST_MEAN_WORD * n_words:
            n_words = piece.n_characters // _UNSPACED_WORD
        words[name] = n_words
    return words


def _check_places(output: Path, labelled: Path, inputs: dict[str, str | None]) -> None:
    """Saving the student replaces its folder, with whatever is in it."""
    if _lies_in(labelled, [output.resolve()]) or _lies_in(output, [labelled.resolve()]):
        raise HanstholmError("--labelled and --output must be two folders, neither in the other.")
    for what, path in inputs.items():
        for option, folder in ("--output", output), ("--labelled", labelled):
            if path and os.path.exists(path) and _lies_in(Path(path), [folder.resolve()]):
                raise HanstholmError(f"The {what} {path} is in {folder}. Give another {option}.")


def _lies_in(path: Path, folders: list[Path]) -> bool:
    return any(map(path.resolve().is_relative_to, folders))


def _is_read_once(path: str) -> bool:
    return path == STDIN or (
        os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    )


@contextmanager
def _rereadable(source: str) -> Iterator[str]:
    """The text is read once to check it and once to label it, so a pipe's is copied to a file."""
    if not _is_read_once(source):
        yield source
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "standard input" if source == STDIN else Path(source).name)
        with open(copy, "wb") as out:
            if source == STDIN:
                shutil.copyfileobj(sys.stdin.buffer, out)
            else:
                with open(source, "rb") as stream:
                    shutil.copyfileobj(stream, out)
        yield str(copy)
