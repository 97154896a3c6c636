"""`hanstholm evaluate`."""

import json
import time
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from ..._errors import HanstholmError
from ..._formats import Reader, Sentence, open_output, printable
from ..._formats.messages import shorten
from .. import options
from ..console import percent, table
from ..gold import read_gold
from ..pipeline import Pipeline, Settings
from ..raw_text import parse_raw
from ..tally import Pair, RawTally, Tally

_ROWS = {
    "uas": "UAS",
    "las": "LAS",
    "sentence_uas": "UAS, mean over sentences",
    "sentence_las": "LAS, mean over sentences",
    "unlabelled_exact_match": "Exact match, unlabelled",
    "labelled_exact_match": "Exact match, labelled",
}
_RAW_ROWS = {
    "tokens": "Tokens",
    "sentences": "Sentences",
    "words": "Words",
    "upos": "UPOS",
    "xpos": "XPOS",
    "feats": "UFeats",
    "lemmas": "Lemmas",
    "uas": "UAS",
    "las": "LAS",
}
_MEASURES = "precision", "recall", "f1"
_TAGS = {
    "predicted": "predicted",
    "gold": "gold",
    "file": "the file's own namespaces, whether those are gold or predicted",
    "none": "none",
}


def evaluate(
    gold: Annotated[str, Argument(metavar="GOLD", help="A treebank: a file or a folder.")],
    model: options.Model = None,
    predicted: Annotated[
        str | None, Option(metavar="FILE", help="Score this parse of GOLD, instead of a model.")
    ] = None,
    raw: Annotated[
        bool, Option("--raw", help="Start from the running text, and score as CoNLL 2018 does.")
    ] = False,
    as_json: Annotated[bool, Option("--json", help="Write JSON, with scores from 0 to 1.")] = False,
    subtypes: Annotated[
        bool, Option("--subtypes", help="Compare whole labels, so that nmod:poss is not nmod.")
    ] = False,
    keep_tags: options.KeepTags = False,
    beam_width: options.BeamWidth = None,
    threads: options.Threads = None,
    skip_invalid: options.SkipInvalid = False,
    encoding: options.Encoding = None,
    code: options.Code = None,
) -> None:
    """Score a model, or a parsed file, against a treebank.

    A model is given the treebank's words and sentences. Scores come with and without punctuation.
    With --raw it is given only the text, and must find the sentences and words too.

    \b
    Examples:
      hanstholm evaluate test.conllu --model model
      hanstholm evaluate test.conllu --model model --raw
      hanstholm evaluate test.conllu --predicted parsed.conllu --json
    """
    if predicted is not None and (model or keep_tags or beam_width or threads):
        raise BadParameter("--predicted takes the place of --model and the options for a model.")
    if raw and keep_tags:
        raise BadParameter("raw text has no tags to keep. Leave out --keep-tags or --raw.")
    paragraphs = list(read_gold(gold, encoding, skip_invalid))
    sentences = [sentence for paragraph in paragraphs for sentence in paragraph]
    if all(head is None for sentence in sentences for head in sentence.heads):
        raise HanstholmError(f"{gold} has no heads to score against. Give a treebank with trees.")
    if predicted is None:
        pipeline = Settings(model, code, keep_tags, beam_width, threads).load()
        if raw:
            report = _score_raw(sentences, parse_raw(pipeline, sentences), subtypes)
        else:
            pairs, speed = _parse(pipeline, paragraphs)
            tags = "predicted" if pipeline.predicts_tags else _given_tags(pairs)
            report = _score(pairs, subtypes) | {"tags": tags, "words_per_second": speed}
    else:
        found = Reader(encoding=encoding, on_invalid="keep").sentences(predicted)
        if raw:
            report = _score_raw(sentences, list(found), subtypes)
        else:
            pairs = list(_align(sentences, found, skip_invalid))
            tags = _tags_of_parse(pairs)
            report = _score(pairs, subtypes) | {"tags": tags, "words_per_second": None}
    describe = _describe_raw if raw else _describe
    with open_output(None) as out:
        out.write(json.dumps(report, indent=2) + "\n" if as_json else describe(report))


def _parse(pipeline: Pipeline, paragraphs: list[list[Sentence]]) -> tuple[list[Pair], int]:
    """Also the words per second, from words in memory to trees."""
    pairs: list[Pair] = []
    seconds, start = 0.0, time.perf_counter()
    for doc, originals in pipeline.parse_paragraphs(paragraphs):
        seconds += time.perf_counter() - start
        pairs += zip(originals, pipeline.sentences(doc, originals))
        start = time.perf_counter()
    return pairs, round(sum(len(truth) for truth, _ in pairs) / seconds)


def _align(gold: list[Sentence], found: Iterator[Sentence], has_gaps: bool) -> Iterator[Pair]:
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


def _score(pairs: list[Pair], subtypes: bool) -> dict[str, Any]:
    every = Tally(pairs, subtypes=subtypes)
    words = Tally(pairs, punctuation=False, subtypes=subtypes)
    return every.scores() | {"without_punctuation": words.scores(), "labels": every.label_scores()}


def _score_raw(gold: list[Sentence], found: list[Sentence], subtypes: bool) -> dict[str, Any]:
    """`uas` and `las` stand where they do without --raw, and are F1."""
    tally = RawTally(gold, found, subtypes=subtypes)
    scores = tally.scores()
    return {
        "words": sum(map(len, gold)),
        "sentences": len(gold),
        "uas": scores["uas"]["f1"],
        "las": scores["las"]["f1"],
        "raw": scores,
        "labels": tally.label_scores(),
    }


def _describe_raw(report: dict[str, Any]) -> str:
    totals = [["", "precision", "recall", "F1"]]
    for key, name in _RAW_ROWS.items():
        totals.append([name, *(percent(report["raw"][key][measure]) for measure in _MEASURES)])
    note = f"From the text of {report['words']:,} words in {report['sentences']:,} sentences\n"
    return "\n".join([table(totals), note, _label_table(report)])


def _describe(report: dict[str, Any]) -> str:
    sides = report, report["without_punctuation"]
    totals = [["", "all words", "no punctuation"]]
    totals += [[name, *(percent(side[key]) for side in sides)] for key, name in _ROWS.items()]
    totals += [[key.title(), *(f"{s[key]:,}" for s in sides)] for key in ("words", "sentences")]
    notes = f"Tags: {_TAGS[report['tags']]}\n"
    if report["words_per_second"] is not None:
        notes += f"Speed: {report['words_per_second']:,} words per second\n"
    return "\n".join([table(totals), notes, _label_table(report)])


def _label_table(report: dict[str, Any]) -> str:
    labels = [["Label", "gold", "predicted", "precision", "recall", "F1"]]
    for label, row in report["labels"].items():
        shares = (percent(row[key]) for key in _MEASURES)
        labels.append([printable(label), f"{row['gold']:,}", f"{row['predicted']:,}", *shares])
    return table(labels)
