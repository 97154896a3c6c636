"""Trains a pipeline on a treebank, on text that a model has labelled, or through a teacher."""

import logging
import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from spacy.language import Language
from thinc.api import Config

from ..._checks import check_int
from ..._encoder.checkpoint import require_extra
from ..._encoder.pinned import on_gpu
from ..._errors import HanstholmError, OptionError
from ..._formats import Reader, can_reread
from ..._pipeline.defaults import ENCODER_DEFAULTS
from ..evaluate.entities import entity_scores
from ..evaluate.raw_text import parse_raw
from ..evaluate.scores import has_trees, raw_scores
from ..labelling.folder import LabelledFolder
from ..labelling.report import report_log
from ..labelling.text import TextToLabel, check_places, list_text
from ..loading import check_language, import_code
from ..parallel.workers import Workers
from ..progress import Progress, log, reporting
from ..running.components import assigning, taggers
from ..running.input_options import InputOptions
from ..running.pipeline import Pipeline
from ..running.settings import Settings
from ..saving import check_destination, save_pipeline
from ..sources import (
    PathLike,
    Treebank,
    as_optional_path,
    as_path,
    is_path,
    refuse_shared_pipe,
    write_texts,
)
from ..tables import percent
from .clustering import giving_classes
from .config import CORPUS, ENCODER, components
from .recipe import Recipe, check_numbers
from .teaching import Teaching

_SHOWN = {"words": "words", "sentences": "sentences", "upos": "UPOS", "uas": "UAS", "las": "LAS"}


def train(
    data: Treebank,
    *,
    lang: str | None = None,
    dev: Treebank | None = None,
    output: PathLike | None = None,
    gold: Treebank | None = None,
    size: float | None = None,
    config: PathLike = "default",
    template: PathLike | None = None,
    word_classes: PathLike | Language | None = None,
    passes: int | None = None,
    seed: int | None = None,
    ner: bool = False,
    keep_tags: bool = False,
    overwrite: bool = False,
    skip_invalid: bool = False,
    encoding: str | None = None,
    code: PathLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: bool | Progress = False,
    entities: PathLike | Iterable[PathLike] | Treebank = (),
    encoder: PathLike | None = None,
    gpu_id: int = -1,
    unlabelled: PathLike | Iterable[str] | None = None,
    labelled: PathLike | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    input_format: str | None = None,
    text_key: str | None = None,
    sentence_per_line: bool = False,
    pretokenized: bool = False,
) -> Language:
    """Train a pipeline, and return it.

    data, dev, gold: each a file, a folder, or annotated Docs.
    output: a folder to save the pipeline in.
    overrides: settings of the config by their dotted names, as `spacy.load` takes them.
    progress: True prints messages. A function is called with (stage, done, total).
    entities: a corpus of entities, or a list of paths to several.
    unlabelled: a file, a folder, or strings. Without `output` or `labelled`, no labels are kept.

    The other keywords are the options of `hanstholm train`: see `docs/training.md` and
    `docs/teacher.md`.
    """
    check_numbers(size, seed, passes)
    corpora = _as_corpora(entities)
    refuse_shared_pipe(data, dev, gold, unlabelled, *corpora)
    Reader(input_format)  # Checks the name.
    workers = Workers(Settings(code=Path(code) if code else None), jobs, scheduler)
    layout = sentence_per_line, pretokenized
    reading = InputOptions(input_format, encoding, *layout, text_key, skip_invalid)
    if unlabelled is None:
        if labelled or workers.are_elsewhere or input_format or text_key or any(layout):
            raise OptionError(
                "--labelled, --jobs, --scheduler and the options for reading text are for "
                "--unlabelled. Give that too, or leave them out."
            )
    elif gold is not None or keep_tags:
        raise OptionError("--unlabelled cannot be combined with --gold or --keep-tags.")
    elif encoder is None:
        encoder = str(ENCODER_DEFAULTS["model_name"])
    if check_int("gpu_id", gpu_id, -1, 1000) >= 0 and workers.are_elsewhere:
        raise OptionError(
            "A GPU serves one process. Leave out --gpu-id, or --jobs and --scheduler."
        )
    if encoder is not None:
        require_extra()

    with reporting(progress), ExitStack() as stack:
        if output is not None:
            check_destination(Path(output), overwrite)
        import_code(code)
        if lang is not None:
            check_language(lang)
        recipe = Recipe(
            stack.enter_context(as_path(data)),
            stack.enter_context(as_optional_path(dev)),
            stack.enter_context(as_optional_path(gold)),
            tuple(stack.enter_context(as_path(corpus)) for corpus in corpora),
            lang=lang,
            config=os.fspath(config),
            template=None if template is None else os.fspath(template),
            encoder=None if encoder is None else os.fspath(encoder),
            size=size,
            passes=passes,
            seed=seed,
            ner=ner,
            keep_tags=keep_tags,
            skip_invalid=skip_invalid,
            encoding=encoding,
            overrides=overrides or {},
            prepare=giving_classes(word_classes),
            is_student=gold is not None,
        )
        if gpu_id >= 0 and encoder is None and not components(recipe.settings(), ENCODER):
            raise OptionError("Only an encoder uses a GPU. Give --gpu-id with --encoder.")
        stack.enter_context(on_gpu(gpu_id))
        teaching = None
        if unlabelled is not None:
            target = output or Path(stack.enter_context(tempfile.TemporaryDirectory()), "student")
            folder = LabelledFolder(Path(labelled or f"{Path(target).resolve()}.labelled"))
            check_places(Path(target), folder.path, None, unlabelled, data, dev, *corpora)
            if not is_path(unlabelled):
                reading = replace(reading, format="text", encoding=None)
            source = stack.enter_context(as_path(unlabelled, write_texts))
            text = TextToLabel(list_text(source, Path(target), folder.path, None), reading, False)
            teaching = Teaching(recipe, text, source, folder, workers)
        nlp = (teaching.run if teaching else recipe.train)()
        if output is not None:
            save_pipeline(nlp, Path(output))
        if log.isEnabledFor(logging.INFO) and teaching is None:
            _log_raw_scores(nlp, recipe.overridden(recipe.settings()))
        if output is not None:
            *first, last = nlp.pipe_names
            names = " and ".join(filter(None, [", ".join(first), last]))
            log.info("Saved the %s in %s.", names, output)
        if teaching is not None and report_log.isEnabledFor(logging.INFO):
            report_log.info(teaching.describe(nlp).rstrip())
    return nlp


def _as_corpora(entities: Any) -> list[Any]:
    """Paths are a corpus each, and anything else is one together."""
    if entities is None or is_path(entities):
        return [entities] if entities else []
    items = list(entities)
    return items if all(map(is_path, items)) else [items]


def _log_raw_scores(nlp: Language, config: Config) -> None:
    """On the config's dev corpus. It adds that corpus's strings to the vocab."""
    dev = config.interpolate()["corpora"].get("dev", {})
    if dev.get("@readers") != CORPUS or not dev.get("path") or not can_reread(dev["path"]):
        return
    parses, ner = (bool(assigning(nlp, name)) for name in ("token.dep", "doc.ents"))
    if parses and not taggers(nlp):  # The parser then reads tags, which text does not have.
        return
    scores = {}
    try:
        gold = list(Reader(None, dev.get("encoding"), "skip", entities=ner).sentences(dev["path"]))
        with closing(Pipeline(nlp)) as pipeline:
            found = parse_raw(pipeline, gold)
        if parses and has_trees(gold):
            raw = raw_scores(gold, found)["raw"]
            scores = {name: raw[key]["f1"] for key, name in _SHOWN.items()}
        if ner and any(sentence.entities for sentence in gold):
            scores["entities"] = entity_scores(gold, found, raw=True)["f1"]
    except HanstholmError as error:
        log.warning("The model cannot be scored on the running text of %s. %s", dev["path"], error)
    if scores:
        parts = [f"{name} {percent(score)}" for name, score in scores.items()]
        log.info("  ".join(["From raw text, F1:", *parts]))
