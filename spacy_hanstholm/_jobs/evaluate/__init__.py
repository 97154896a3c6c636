"""Scores a pipeline, or a parsed file, against a treebank."""

import time
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import spacy
from spacy.language import Language

from ..._errors import HanstholmError, HanstholmWarning, OptionError
from ..._formats import Reader, Sentence
from ..._formats.files.messages import shorten
from ..loading import loaded_or_named
from ..progress import Progress, reporting
from ..running.components import assigning
from ..running.pipeline import Pipeline
from ..running.settings import Settings
from ..sources import PathLike, Treebank, as_optional_path, as_path, refuse_shared_pipe
from .entities import entity_scores, without_entities
from .gold import gold_paragraphs, gold_reader
from .raw_text import parse_raw, parse_records
from .scores import Pair, attachment_scores, compare, has_trees, label_scores, raw_scores
from .tagging import has_only_tags, tagging_scores, without_tags

_ENOUGH_TO_TELL = 20


def evaluate(
    nlp: Language | PathLike | None,
    treebank: Treebank,
    *,
    raw: bool = False,
    ner: bool = False,
    predicted: Treebank | None = None,
    subtypes: bool = False,
    keep_tags: bool = False,
    beam_width: int | None = None,
    threads: int | None = None,
    skip_invalid: bool = False,
    encoding: str | None = None,
    code: PathLike | None = None,
    progress: bool | Progress = False,
) -> dict[str, Any]:
    """Score a pipeline on a treebank, and return what `hanstholm evaluate --json` prints.

    nlp: a pipeline, which is left as it was, or its name or folder. None is the shipped `en`.
    treebank: a file, a folder, annotated Docs, or spaCy's (text, {"entities": ...}) tuples.
    predicted: a parse of the treebank, to score in place of `nlp`.

    The other keywords are the command's options: see `docs/evaluate.md`.
    """
    has_model = keep_tags or any(value is not None for value in (nlp, beam_width, threads))
    if predicted is not None and has_model:
        raise OptionError("--predicted takes the place of --model and the options for a model.")
    if raw and keep_tags:
        raise OptionError("Raw text has no tags to keep. Leave out --keep-tags or --raw.")
    refuse_shared_pipe(treebank, predicted)
    with (
        reporting(progress),
        as_path(treebank) as path,
        as_optional_path(predicted) as predicted_path,
    ):
        paragraphs = list(gold_paragraphs(path, reader := gold_reader(encoding, skip_invalid, ner)))
        has_offsets, only_tags = "offsets" in reader.formats_seen, False
        if not ner and (has_offsets or not has_trees(chain.from_iterable(paragraphs))):
            if "conll" in reader.formats_seen:  # Only now is its `NE=` of use.
                paragraphs = list(gold_paragraphs(path, gold_reader(encoding, skip_invalid, True)))
            only_tags = has_only_tags(list(chain.from_iterable(paragraphs)))
            ner = not only_tags
        gold = list(chain.from_iterable(paragraphs))
        if only_tags:
            paragraphs = without_tags(paragraphs)
        _require_annotation(gold, path, ner)
        speed = tags = None
        if predicted_path is None:
            loaded, name = loaded_or_named(nlp)
            file = Path(code) if code else None
            settings = Settings(name, file, keep_tags, beam_width, threads, ner=ner)
            with settings.open(loaded) as pipeline:
                if has_offsets:
                    reader = gold_reader(encoding, skip_invalid, True, pipeline.nlp)
                    gold, found, speed = parse_records(pipeline, reader, path)
                elif raw:
                    found = parse_raw(pipeline, gold)
                else:
                    found, speed = _parse(pipeline, paragraphs)
                    tags = "predicted" if pipeline.predicts_tags else _given_tags(gold)
                is_parsed = bool(assigning(pipeline.nlp, "token.dep"))
        else:
            any_language = spacy.blank("xx")
            if has_offsets:
                gold = list(gold_reader(encoding, skip_invalid, True, any_language).sentences(path))
            reader = Reader(None, encoding, "keep", entities=ner, nlp=any_language)
            found = list(reader.sentences(predicted_path))
            if "offsets" in reader.formats_seen and not ner:
                raise HanstholmError(f"Only entities are read from {predicted_path}. Add --ner.")
            has_offsets |= "offsets" in reader.formats_seen
            if not (raw or has_offsets):
                found = list(_matching(gold, iter(found), skip_invalid))
            tags, is_parsed = _tags_of_parse(gold, found), not ner or has_trees(found)

        if has_offsets or not is_parsed or not has_trees(gold):
            report: dict[str, Any] = {"words": sum(map(len, gold)), "sentences": len(gold)}
            if only_tags:
                report["tagging"] = tagging_scores(gold, found)
        elif raw:
            report = raw_scores(gold, found, subtypes=subtypes)
        else:
            report = _tree_scores(list(zip(gold, found)), subtypes) | {"tags": tags}
        if not raw:
            report["words_per_second"] = speed
        if ner:
            report["entities"] = entity_scores(gold, found, raw=raw or has_offsets)
            _warn_of_other_labels(report["entities"]["labels"])
    return report


def _require_annotation(gold: list[Sentence], name: str, ner: bool) -> None:
    if not ner or any(any(sentence.entities) for sentence in gold):
        return
    if has_trees(gold):
        raise HanstholmError(f"{name} has no entities to score against. Leave out --ner.")
    raise HanstholmError(f"{name} has no heads to score against, nor entities. Give a treebank.")


def _tree_scores(pairs: list[Pair], subtypes: bool) -> dict[str, Any]:
    return attachment_scores(pairs, subtypes=subtypes) | {
        "without_punctuation": attachment_scores(pairs, subtypes=subtypes, punctuation=False),
        "labels": label_scores(compare(pairs, subtypes=subtypes).by_label()),
    }


def _warn_of_other_labels(labels: dict[str, dict[str, Any]]) -> None:
    """As when the file says PER, and the model PERSON."""
    for side, other in ("gold", "predicted"), ("predicted", "gold"):
        alone = sum(row[side] for row in labels.values() if not row[other])
        if 4 * alone <= sum(row[side] for row in labels.values()) or alone < _ENOUGH_TO_TELL:
            return
    missed = ", ".join(label for label, row in labels.items() if not row["predicted"])
    message = (
        f"The gold labels {missed} were never predicted. The two sides may name them differently."
    )
    warnings.warn(message, HanstholmWarning, stacklevel=3)


def _parse(pipeline: Pipeline, paragraphs: list[list[Sentence]]) -> tuple[list[Sentence], int]:
    """Also the words per second, from words in memory to trees."""
    found: list[Sentence] = []
    paragraphs = without_entities(paragraphs)
    seconds, start = 0.0, time.perf_counter()
    for doc, originals in pipeline.parse_paragraphs(paragraphs):
        seconds += time.perf_counter() - start
        found += pipeline.sentences(doc, originals)
        start = time.perf_counter()
    return found, round(sum(map(len, found)) / seconds)


def _matching(
    gold: list[Sentence], found: Iterator[Sentence], has_gaps: bool
) -> Iterator[Sentence]:
    """With `has_gaps`, `found` may still have the sentences that were skipped in `gold`."""
    for number, truth in enumerate(gold, 1):
        sentence = first = next(found, None)
        while has_gaps and sentence is not None and _words(sentence) != _words(truth):
            sentence = next(found, None)
        if sentence is None or _words(sentence) != _words(truth):
            raise _mismatch(number, truth, first)
        yield sentence
    if not has_gaps and (extra := next(found, None)) is not None:
        raise _mismatch(len(gold) + 1, None, extra)


def _words(sentence: Sentence) -> list[str]:
    # The Hanstholm format writes a space in a word as _.
    return [unicodedata.normalize("NFC", form).replace(" ", "_") for form in sentence.forms]


def _mismatch(number: int, truth: Sentence | None, found: Sentence | None) -> HanstholmError:
    lines = [
        f"The two files differ at sentence {number}. They must have the same sentences and words, "
        "as they do after `hanstholm parse GOLD`. For a parse of its running text, add --raw."
    ]
    for side, sentence in ("gold", truth), ("predicted", found):
        if sentence is None:
            lines.append(f"    {side}: the file has ended")
        else:
            place = f" ({sentence.source}, line {sentence.lines[0][0]})" if sentence.lines else ""
            lines.append(f"    {side}{place}: {shorten(' '.join(sentence.forms), 200)}")
    return HanstholmError("\n".join(lines))


def _has_tags(sentences: Iterable[Sentence]) -> bool:
    return any(any(sentence.upos) or any(sentence.xpos) for sentence in sentences)


def _given_tags(gold: list[Sentence]) -> str:
    if any(sentence.identifiers for sentence in gold):
        return "file"
    return "gold" if _has_tags(gold) else "none"


def _tags_of_parse(gold: list[Sentence], found: list[Sentence]) -> str:
    if not _has_tags(found):
        return "none"
    is_gold = all((a.upos, a.xpos) == (b.upos, b.xpos) for a, b in zip(gold, found))
    return "gold" if is_gold else "predicted"
