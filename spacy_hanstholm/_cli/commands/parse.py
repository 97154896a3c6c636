"""`hanstholm parse`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from ..._formats import Reader, list_inputs
from ..._jobs.parallel.workers import Workers
from ..._jobs.parse.folders import parse_folder
from ..._jobs.parse.job import DOC_FORMATS, Job
from ..._jobs.parse.shard_results import parse_in_shards
from ..._jobs.running.input_options import InputOptions
from ..._jobs.running.settings import Settings
from ..._pipeline.parser import MAX_BEAM_WIDTH
from ..._threads import MAX_THREADS
from .. import console, options

FORMATS = ("conllu", "tree", "html", "tsv", "hanstholm", "spacy", "jsonl", "parquet")


def parse(
    file: Annotated[
        str | None,
        Argument(metavar="FILE", help="A file or a folder. [default: -, standard input]"),
    ] = None,
    text: options.RawText = None,
    model: options.Model = None,
    output: options.Output = None,
    output_format: Annotated[
        str | None,
        Option(
            "--format",
            "-f",
            metavar="NAME",
            help=f"{', '.join(FORMATS)}. [default: tree on a terminal, else by the output's "
            "extension, else conllu]",
        ),
    ] = None,
    input_format: options.InputFormat = None,
    encoding: options.Encoding = None,
    sentence_per_line: options.SentencePerLine = False,
    pretokenized: options.Pretokenized = False,
    text_key: options.TextKey = None,
    skip_invalid: options.SkipInvalid = False,
    ner: Annotated[bool, Option("--ner", help="Also find named entities.")] = False,
    keep_tags: options.KeepTags = False,
    replace_lemmas: Annotated[
        bool, Option("--replace-lemmas", help="Also predict the lemmas that a treebank has.")
    ] = False,
    beam_width: options.BeamWidth = None,
    nbest: Annotated[
        int | None,
        Option(min=1, max=MAX_BEAM_WIDTH, metavar="N", help="Up to N trees for each sentence."),
    ] = None,
    confidence: Annotated[
        bool, Option("--confidence", help="Add the probability of each head and entity.")
    ] = False,
    threads: options.Threads = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="In a folder, also parse the files that have a result.")
    ] = False,
    code: options.Code = None,
) -> None:
    """Parse raw text, records in JSON, CSV or Parquet, treebanks or .spacy files.

    In raw text, a blank line ends a paragraph. Given a folder, and a folder as --output, it writes
    one result for each file, and skips the files that have one.

    \b
    Examples:
      hanstholm parse --text "The dog wagged its tail."
      hanstholm parse test.conllu --model model --output parsed.conllu
      hanstholm parse reviews.csv --ner --output reviews.jsonl
      hanstholm parse news.parquet --ner --output parsed.parquet
      hanstholm parse texts/ --output parsed/ --jobs 4
      hanstholm parse corpus.txt.gz --output corpus.conllu.gz --jobs 4
    """
    source = options.choose_source(file, text)
    Reader(input_format)  # Checks the name.
    to_folder = source != "-" and os.path.isdir(source) and _names_folder(output)
    default = "tree" if options.is_terminal(output) else "conllu"
    chosen = options.choose_format(output_format, output, FORMATS)
    if chosen is None:
        options.warn_of_other_format(output, FORMATS, to_folder)
    output_format = chosen or default
    options.check_output(output_format, output)
    _check_extras(output_format, nbest, confidence, ner)
    if text is not None:
        if scheduler is not None:
            raise BadParameter("--scheduler needs a folder or a file, not --text.")
        if jobs > 1:  # Too little to start processes for.
            threads = threads or min(jobs, MAX_THREADS)

    settings = Settings(
        model,
        code,
        keep_tags,
        beam_width,
        threads,
        confidence,
        replace_lemmas,
        not pretokenized,
        ner=ner,
    )
    reading = InputOptions(
        input_format,
        encoding,
        sentence_per_line,
        pretokenized,
        text_key,
        skip_invalid,
        entities=not ner and output_format in ("tree", "html", *DOC_FORMATS),
        whole_paragraphs=output_format in ("jsonl", "parquet"),
        output_format=output_format,
    )
    job = Job(settings, output_format, reading, nbest, options.has_color(output))
    workers = Workers(settings, jobs, scheduler)
    try:
        if to_folder and output is not None:
            parse_folder(Path(source), Path(output), job, workers, overwrite=overwrite)
        elif text is not None:
            job.parse_text(settings.load(), text, output)
        elif workers.are_elsewhere:
            parse_in_shards(job, workers, list_inputs(source, output or "-"), output)
        else:
            job.parse_files(settings.load(), list_inputs(source, output or "-"), output)
    except KeyboardInterrupt:
        console.say("Interrupted." + (" The same command goes on from here." if to_folder else ""))
        raise


def _names_folder(output: str | None) -> bool:
    if output is None or output == "-":
        return False
    if os.path.exists(output):
        return os.path.isdir(output)
    return options.choose_format(None, output, FORMATS) is None


def _check_extras(output_format: str, nbest: int | None, confidence: bool, ner: bool) -> None:
    if nbest is not None and confidence:
        raise BadParameter("--confidence is for the best tree alone, so not with --nbest.")
    if nbest is not None and output_format in ("tsv", "hanstholm", *DOC_FORMATS):
        raise BadParameter(f"{output_format} has no place for --nbest. Use conllu, tree or html.")
    if confidence and output_format in ("tsv", "html", "hanstholm"):
        raise BadParameter(
            f"{output_format} has no place for --confidence. Use conllu, jsonl or tree."
        )
    if ner and output_format in ("tsv", "hanstholm"):
        raise BadParameter(f"{output_format} has no place for --ner. Use conllu, jsonl or spacy.")
