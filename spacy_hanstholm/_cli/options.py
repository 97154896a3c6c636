"""The options that several commands have."""

import os
import re
import sys
import warnings
from collections.abc import Collection
from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option

from .._errors import HanstholmError, HanstholmWarning
from .._formats import INPUT_FORMATS
from .._formats.files.messages import shorten
from .._jobs.parse.job import SUFFIXES
from .._pipeline.parser import MAX_BEAM_WIDTH
from .._pipeline.weights import manifest
from .._threads import MAX_THREADS
from .._typography.marks import CLOSING, FINALS
from . import console

_OTHER_SUFFIXES = {".conllup": "conllu", ".cupt": "conllu", ".htm": "html", ".ndjson": "jsonl"}
_NOT_WRITTEN = re.compile(
    r"\.(json|xml|xmi|tei|csv|ya?ml|toml|xlsx?|ods|docx?|odt|rtf|pdf|tex|dot|svg|png|jpe?g"
    r"|gif|conll09|mrg|ptb|parquet|arrow|msgpack|pkl|pickle|sqlite|zip|tar|tgz|7z|bz2|xz|zst)$"
)

Model = Annotated[
    str | None,
    Option(
        "--model",
        "-m",
        metavar="DIR",
        help=f"A folder, an installed pipeline, or one of {', '.join(manifest.installed())}. "
        f"[default: {manifest.default().name}]",
    ),
]
Code = Annotated[
    Path | None,
    Option(metavar="FILE", help="A Python file to import first, with your own extensions."),
]
Output = Annotated[
    str | None,
    Option("--output", "-o", metavar="FILE", help="Where to write. [default: standard output]"),
]
RawText = Annotated[str | None, Option(metavar="STRING", help="Raw text, in place of a file.")]
InputFormat = Annotated[
    str | None,
    Option(metavar="NAME", help=f"{', '.join(INPUT_FORMATS)}. [default: by the content]"),
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The input's encoding, such as cp1252, if not UTF-8.")
]
SentencePerLine = Annotated[
    bool, Option("--sentence-per-line", help="Take each line of raw text as one sentence.")
]
Pretokenized = Annotated[
    bool, Option("--pretokenized", help="Raw text has its tokens separated by spaces.")
]
TextKey = Annotated[
    str | None,
    Option(metavar="NAME", help="The field of a record that has its text. [default: text]"),
]
Jobs = Annotated[
    int, Option("--jobs", "-j", min=1, metavar="N", help="Processes that share the input out.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Share the input out on a Dask cluster.")
]
KeepTags = Annotated[
    bool, Option("--keep-tags", help="Use the file's tags instead of the model's tagger.")
]
SkipInvalid = Annotated[
    bool, Option("--skip-invalid", help="Skip and count broken records and sentences.")
]
BeamWidth = Annotated[
    int | None,
    Option(
        min=1, max=MAX_BEAM_WIDTH, metavar="N", help="Search with another beam than the model's."
    ),
]
Threads = Annotated[
    int | None, Option(min=1, max=MAX_THREADS, metavar="N", help="Threads to tag and parse with.")
]


def choose_format(given: str | None, output: str | None, choices: Collection[str]) -> str | None:
    """The format that --format names, else the one that the output's name suggests, if any."""
    if given is None:
        suffixes = {suffix: name for name, suffix in SUFFIXES.items()} | _OTHER_SUFFIXES
        ending = _plain_name(output)
        return next((n for s, n in suffixes.items() if n in choices and ending.endswith(s)), None)
    if given not in choices:
        raise BadParameter(f"{given!r} is not one of {', '.join(choices)}.", param_hint="--format")
    return given


def warn_of_other_format(output: str | None, choices: Collection[str], is_folder: bool) -> None:
    """For CoNLL-U that is written by default, under a name that promises something else."""
    if match := _NOT_WRITTEN.search(_plain_name(output)):
        what = "be a folder of CoNLL-U files" if is_folder else "hold CoNLL-U"
        message = (
            f"{output} will {what}, because {match[0]} is not a format that is written. "
            f"--format has {', '.join(choices)}."
        )
        warnings.warn(message, HanstholmWarning, stacklevel=2)


def _plain_name(output: str | None) -> str:
    return (output or "").lower().removesuffix(".gz")


def is_terminal(output: str | None) -> bool:
    return output in (None, "-") and sys.stdout.isatty()


def has_color(output: str | None) -> bool:
    return is_terminal(output) and console.has_color(sys.stdout)


def refuse_binary_on_terminal(output_format: str, output: str | None) -> None:
    if output_format == "spacy" and is_terminal(output):
        raise BadParameter("spacy is a binary format. Give --output FILE.", param_hint="--format")


def choose_source(file: str | None, text: str | None) -> str:
    """The file to read unless there is a text: by default, standard input."""
    if file is not None and text is not None:
        raise BadParameter("give either a file or --text, not both.")
    if file is not None and _looks_like_a_sentence(file) and not os.path.lexists(file):
        raise HanstholmError(
            f"There is no file '{shorten(file)}'. If that is the text itself, put --text before it."
        )
    if file is None and text is None and sys.stdin.isatty():
        console.say("Reading standard input. End it with Ctrl-D, or give a file or --text.")
    return "-" if file is None else file


def _looks_like_a_sentence(name: str) -> bool:
    """It ends as a sentence does, or has several words and neither a folder nor an extension."""
    if re.search(rf"\w[{FINALS}]{CLOSING}$", name):
        return True
    return " " in name and not re.search(r"[/\\]|\.\w+$", name)
