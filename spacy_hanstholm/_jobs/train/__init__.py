"""Trains a pipeline on a treebank, or on text that a model has labelled."""

import logging
import math
import os
import warnings
from collections.abc import Mapping
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from spacy.language import Language
from thinc.api import Config

from ..._checks import check_int
from ..._corpus.corpus import estimate_words
from ..._errors import HanstholmError, OptionError
from ..._formats import Reader, can_reread
from ..evaluate.entities import entity_scores
from ..evaluate.raw_text import parse_raw
from ..evaluate.scores import has_trees, raw_scores
from ..loading import check_language, import_code
from ..progress import Progress, log, reporting
from ..running.components import assigning, taggers
from ..running.pipeline import Pipeline
from ..saving import check_destination, save_pipeline
from ..sources import PathLike, Treebank, as_optional_path, as_path, refuse_shared_pipe
from ..tables import percent
from .clustering import giving_classes
from .config import (
    CORPUS,
    PARSER,
    RECOGNIZER,
    add_recognizer,
    components,
    override,
    read_config,
    set_files,
)
from .label_schemes import check_gold, sample_labels
from .loop import train_pipeline
from .student_settings import fit_to_size

_SAMPLE = 2000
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
) -> Language:
    """Train a pipeline, and return it.

    data, dev, gold: each a file, a folder, or annotated Docs.
    output: a folder to save the pipeline in.
    overrides: settings of the config by their dotted names, as `spacy.load` takes them.
    progress: True prints messages. A function is called with (stage, done, total).

    The other keywords are the options of `hanstholm train`: see `docs/training.md`.
    """
    check_numbers(size, seed, passes)
    refuse_shared_pipe(data, dev, gold)
    with reporting(progress):
        if output is not None:
            check_destination(Path(output), overwrite)
        import_code(code)
        if lang is not None:
            check_language(lang)
        settings = read_config(os.fspath(config))
        templates = None if template is None else os.fspath(template)
        with (
            as_path(data) as path,
            as_optional_path(dev) as dev_path,
            as_optional_path(gold) as gold_path,
        ):
            has_parser = bool(components(settings, PARSER))
            if ner or (has_parser and _has_only_entities(path, None if gold_path else encoding)):
                add_recognizer(settings)
            set_files(settings, path, dev_path, templates, encoding, skip_invalid)
            n_words = None
            if gold_path is not None:
                known = sample_labels(path, bool(components(settings, RECOGNIZER)))
                check_gold(gold_path, known, encoding, skip_invalid)
                n_words = set_student(settings, path, gold_path)
            given = {"nlp.lang": lang, "training.max_epochs": passes, "training.seed": seed}
            override(settings, {key: value for key, value in given.items() if value is not None})
            override(settings, overrides or {})
            nlp = train_pipeline(
                settings,
                keep_tags=keep_tags,
                fit_templates=template is None,
                prepare=giving_classes(word_classes),
                size=size,
                calibrate=gold is not None,
                n_words=n_words,
            )
            if output is not None:
                save_pipeline(nlp, Path(output))
            if log.isEnabledFor(logging.INFO):
                _log_raw_scores(nlp, settings)
        if output is not None:
            *first, last = nlp.pipe_names
            names = " and ".join(filter(None, [", ".join(first), last]))
            log.info("Saved the %s in %s.", names, output)
    return nlp


def check_numbers(size: float | None, seed: int | None, passes: int | None = None) -> None:
    if size is not None and not (isinstance(size, int | float) and 0 < size < math.inf):
        raise OptionError("Give --size a number of megabytes above 0.")
    if seed is not None:
        check_int("seed", seed, 0, 2**32 - 1)
    if passes is not None:
        check_int("passes", passes, 1, 1_000_000)


def _has_only_entities(path: str, encoding: str | None) -> bool:
    with suppress(HanstholmError), warnings.catch_warnings():  # The corpus will tell of faults.
        warnings.simplefilter("ignore")
        if not has_trees(
            islice(Reader(None, encoding, "skip", entities=False).sentences(path), _SAMPLE)
        ):
            sentences = Reader(None, encoding, "skip").sentences(path)
            return any(sentence.entities for sentence in islice(sentences, _SAMPLE))
    return False


def set_student(config: Config, labelled: str, gold: str | None) -> int:
    """Mix the gold in, fit the config to the amount of data, and return the labelled words."""
    n_words = estimate_words(labelled)
    fit_to_size(config, n_words + (estimate_words(gold) if gold else 0))
    if gold is not None:
        config["corpora"]["train"]["gold"] = gold
    return n_words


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
