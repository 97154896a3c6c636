"""`hanstholm convert`."""

from typing import Annotated

from typer import Argument, BadParameter, Option

from ..._formats import Reader
from ..._jobs import convert as job
from ..._jobs.loading import import_code
from .. import options

FORMATS = ("conllu", "hanstholm", "spacy", "jsonl", "parquet", "tree", "html")


def convert(
    file: Annotated[str, Argument(metavar="FILE", help="A treebank: a file, a folder or -.")],
    target: Annotated[str | None, Argument(metavar="OUTPUT", help="The same as --output.")] = None,
    output: options.Output = None,
    output_format: Annotated[
        str | None,
        Option(
            "--format",
            "-f",
            metavar="NAME",
            help=f"{', '.join(FORMATS)}. [default: by the output's extension]",
        ),
    ] = None,
    model: Annotated[
        str | None,
        Option(
            "--model",
            "-m",
            metavar="DIR",
            help="Write this model's tags and their distributions. It can be a shipped name.",
        ),
    ] = None,
    lang: Annotated[
        str | None,
        Option(metavar="CODE", help="The tokenizer for entities that are offsets. [default: xx]"),
    ] = None,
    input_format: options.InputFormat = None,
    encoding: options.Encoding = None,
    skip_invalid: options.SkipInvalid = False,
    code: options.Code = None,
) -> None:
    """Convert treebanks and files of entities to another format, or draw trees.

    \b
    Examples:
      hanstholm convert train.conllu --output train.spacy
      hanstholm convert dev.conllu --model model --output dev.hanstholm
      hanstholm convert doccano.jsonl --lang en --output names.spacy
    """
    if target is not None and output is not None:
        raise BadParameter("give one file or folder to read, and one output.")
    output = output or target
    output_format = options.choose_format(output_format, output, FORMATS)
    if output_format is None:
        raise BadParameter(f"say what to convert to, with --format {'|'.join(FORMATS)}.")
    options.check_output(output_format, output)
    import_code(code)
    reader = Reader(
        input_format, encoding, "skip" if skip_invalid else "raise", output=output or "-"
    )
    color = options.has_color(output)
    job.convert(file, reader, output_format, output, model=model, lang=lang, color=color)
