"""The options that several commands have."""

import os
import re
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option

from .._errors import HanstholmError
from .._formats import INPUT_FORMATS
from .._formats.messages import shorten
from .._pipeline.parser import MAX_BEAM_WIDTH
from .._threads import MAX_THREADS
from . import console

SUFFIXES = {
    "conllu": ".conllu",
    "hanstholm": ".hanstholm",
    "tree": ".tree",
    "html": ".html",
    "tsv": ".tsv",
    "spacy": ".spacy",
}

Model = Annotated[
    str | None,
    Option(
        "--model",
        "-m",
        metavar="DIR",
        help="A trained pipeline: a folder or an installed package. [default: the English weights]",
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
Text = Annotated[str | None, Option(metavar="STRING", help="Raw text, in place of a file.")]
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
KeepTags = Annotated[
    bool, Option("--keep-tags", help="Use the file's tags instead of the model's tagger.")
]
SkipInvalid = Annotated[
    bool, Option("--skip-invalid", help="Skip and count sentences whose heads are no tree.")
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
        name = (output or "").lower().removesuffix(".gz")
        return next((choice for choice in choices if name.endswith(SUFFIXES[choice])), None)
    if given not in choices:
        raise BadParameter(f"{given!r} is not one of {', '.join(choices)}.", param_hint="--format")
    return given


def is_terminal(output: str | None) -> bool:
    return output in (None, "-") and sys.stdout.isatty()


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
    if re.search(r"\w[.!?。！？][\"'”)]?$", name):
        return True
    return " " in name and not re.search(r"[/\\]|\.\w+$", name)
