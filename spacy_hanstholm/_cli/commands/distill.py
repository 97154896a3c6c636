"""`hanstholm distill`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..._jobs import distill as job
from .. import options


def distill(
    teacher: Annotated[
        str, Argument(metavar="TEACHER", help="A spaCy pipeline: a name or a folder.")
    ],
    text: Annotated[
        str, Argument(metavar="TEXT", help="What `hanstholm parse` reads: a file, a folder or -.")
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="The folder to save the student in.")
    ],
    ner: Annotated[bool, Option("--ner", help="Learn the teacher's entities too.")] = False,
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
    text_key: options.TextKey = None,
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
      hanstholm distill de_core_news_lg posts.jsonl --text-key body --ner --output fast_de
      hanstholm distill my_teacher texts/ --gold treebank.conllu --output fast
    """
    job.distill(**locals())
