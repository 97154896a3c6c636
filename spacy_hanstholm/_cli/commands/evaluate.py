"""`hanstholm evaluate`."""

import json
from typing import Annotated, Any

from typer import Argument, Option

from ..._formats import open_output, printable
from ..._jobs import evaluate as job
from ..._jobs.evaluate.scores import MEASURES
from ..._jobs.tables import percent, table
from .. import options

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
    ner: Annotated[bool, Option("--ner", help="Score the entities too, for each label.")] = False,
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
      hanstholm evaluate test.iob --model model --ner
      hanstholm evaluate test.conllu --predicted parsed.conllu --json
    """
    report = job.evaluate(
        model,
        gold,
        raw=raw,
        ner=ner,
        predicted=predicted,
        subtypes=subtypes,
        keep_tags=keep_tags,
        beam_width=beam_width,
        threads=threads,
        skip_invalid=skip_invalid,
        encoding=encoding,
        code=code,
    )
    parts = [(_describe_raw if raw else _describe)(report)] if "las" in report else []
    if tagging := report.get("tagging"):
        parts.append(table([[_RAW_ROWS[key], percent(score)] for key, score in tagging.items()]))
    if entities := report.get("entities"):
        parts.append(_label_table("Entities", {"all labels": entities} | entities["labels"]))
    with open_output(None) as out:
        out.write(json.dumps(report, indent=2) + "\n" if as_json else "\n".join(parts))


def _describe_raw(report: dict[str, Any]) -> str:
    totals = [["", "precision", "recall", "F1"]]
    for key, name in _RAW_ROWS.items():
        totals.append([name, *(percent(report["raw"][key][measure]) for measure in MEASURES)])
    note = f"From the text of {report['words']:,} words in {report['sentences']:,} sentences\n"
    return "\n".join([table(totals), note, _label_table("Label", report["labels"])])


def _describe(report: dict[str, Any]) -> str:
    sides = report, report["without_punctuation"]
    totals = [["", "all words", "no punctuation"]]
    totals += [[name, *(percent(side[key]) for side in sides)] for key, name in _ROWS.items()]
    totals += [[key.title(), *(f"{s[key]:,}" for s in sides)] for key in ("words", "sentences")]
    notes = f"Tags: {_TAGS[report['tags']]}\n"
    if report["words_per_second"] is not None:
        notes += f"Speed: {report['words_per_second']:,} words per second\n"
    return "\n".join([table(totals), notes, _label_table("Label", report["labels"])])


def _label_table(title: str, rows: dict[str, Any]) -> str:
    labels = [[title, "gold", "predicted", "precision", "recall", "F1"]]
    for label, row in rows.items():
        shares = (percent(row[key]) for key in MEASURES)
        labels.append([printable(label), f"{row['gold']:,}", f"{row['predicted']:,}", *shares])
    return table(labels)
