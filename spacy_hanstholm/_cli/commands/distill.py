"""`hanstholm distill`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..._jobs import distill as job
from .. import options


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
    job.distill(
        teacher,
        source,
        output=output,
        gold=gold,
        size=size,
        labelled=labelled,
        jobs=jobs,
        scheduler=scheduler,
        seed=seed,
        overwrite=overwrite,
        input_format=input_format,
        encoding=encoding,
        sentence_per_line=sentence_per_line,
        pretokenized=pretokenized,
        skip_invalid=skip_invalid,
        code=code,
    )
