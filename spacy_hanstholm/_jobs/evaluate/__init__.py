"""Scores a pipeline, or a parsed file, against a treebank."""

import time
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from spacy.language import Language

from ..._errors import HanstholmError, OptionError
from ..._formats import Reader, Sentence
from ..._formats.lines import source_name
from ..._formats.messages import shorten
from ..loading import loaded_or_named
from ..pipeline import Pipeline, Settings
from ..progress import Progress, reporting
from ..sources import PathLike, Treebank, as_path, refuse_shared_pipe
from .gold import read_gold
from .raw_text import parse_raw
from .scores import Pair, attachment_scores, compare, label_scores, raw_scores


def evaluate(
    nlp: Language | PathLike | None,
    treebank: Treebank,
    *,
    raw: bool = False,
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
    treebank: a file, a folder, or annotated Docs.
    predicted: a parse of the treebank, to score in place of `nlp`.

    The other keywords are the command's options: see `docs/evaluate.md`.
    """
    if predicted is not None and (nlp or keep_tags or beam_width or threads):
        raise OptionError("--predicted takes the place of --model and the options for a model.")
    if raw and keep_tags:
        raise OptionError("Raw text has no tags to keep. Leave out --keep-tags or --raw.")
    refuse_shared_pipe(treebank, predicted)
    with reporting(progress):
        with as_path(treebank, read_once=True) as path:
            paragraphs = list(read_gold(path, encoding, skip_invalid))
            gold = [sentence for paragraph in paragraphs for sentence in paragraph]
            _require_annotation(gold, source_name(path))
        speed = None
        if predicted is None:
            loaded, name = loaded_or_named(nlp)
            settings = Settings(name, Path(code) if code else None, keep_tags, beam_width, threads)
            with settings.open(loaded) as pipeline:
                if raw:
                    return raw_scores(gold, parse_raw(pipeline, gold), subtypes=subtypes)
                pairs, speed = _parse(pipeline, paragraphs)
            tags = "predicted" if pipeline.predicts_tags else _given_tags(pairs)
        else:
            with as_path(predicted, read_once=True) as path:
                found = Reader(encoding=encoding, on_invalid="keep").sentences(path)
                if raw:
                    return raw_scores(gold, list(found), subtypes=subtypes)
                pairs = list(_pair_up(gold, found, skip_invalid))
            tags = _tags_of_parse(pairs)
    return attachment_scores(pairs, subtypes=subtypes) | {
        "without_punctuation": attachment_scores(pairs, subtypes=subtypes, punctuation=False),
        "labels": label_scores(compare(pairs, subtypes=subtypes).by_label()),
        "tags": tags,
        "words_per_second": speed,
    }


def _require_annotation(gold: list[Sentence], name: str) -> None:
    if all(head is None for sentence in gold for head in sentence.heads):
        raise HanstholmError(f"{name} has no heads to score against. Give a treebank with trees.")


def _parse(pipeline: Pipeline, paragraphs: list[list[Sentence]]) -> tuple[list[Pair], int]:
    """Also the words per second, from words in memory to trees."""
    pairs: list[Pair] = []
    seconds, start = 0.0, time.perf_counter()
    for doc, originals in pipeline.parse_paragraphs(paragraphs):
        seconds += time.perf_counter() - start
        pairs += zip(originals, pipeline.sentences(doc, originals))
        start = time.perf_counter()
    return pairs, round(sum(len(truth) for truth, _ in pairs) / seconds)


def _pair_up(gold: list[Sentence], found: Iterator[Sentence], has_gaps: bool) -> Iterator[Pair]:
    """With `has_gaps`, `found` may still have the sentences that were skipped in `gold`."""
    for number, truth in enumerate(gold, 1):
        sentence = first = next(found, None)
        while has_gaps and sentence is not None and _words(sentence) != _words(truth):
            sentence = next(found, None)
        if sentence is None or _words(sentence) != _words(truth):
            raise _mismatch(number, truth, first)
        yield truth, sentence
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


def _given_tags(pairs: list[Pair]) -> str:
    if any(truth.identifiers for truth, _ in pairs):
        return "file"
    return "gold" if _has_tags(truth for truth, _ in pairs) else "none"


def _tags_of_parse(pairs: list[Pair]) -> str:
    if not _has_tags(found for _, found in pairs):
        return "none"
    if all((truth.upos, truth.xpos) == (found.upos, found.xpos) for truth, found in pairs):
        return "gold"
    return "predicted"
