"""Puts the commands together."""

from typing import Annotated

import typer

from .. import __version__
from .commands.config import config
from .commands.convert import convert
from .commands.distill import distill
from .commands.evaluate import evaluate
from .commands.explain import explain
from .commands.original import original
from .commands.parse import parse
from .commands.train import train

_HELP_OPTIONS = ["--help", "-h"]


def run(args: list[str], program: str) -> None:
    """Run the command that `args` names. It ends in SystemExit, unless the command fails."""
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": _HELP_OPTIONS, "max_content_width": 100},
    )
    # The original Hanstholm has options and no command.
    if args and args[0].startswith("-") and args[0] not in [*_HELP_OPTIONS, "--version"]:
        app.command(context_settings={"help_option_names": _HELP_OPTIONS})(original)
    else:
        app.callback()(_hanstholm)
        overrides = {"allow_extra_args": True, "ignore_unknown_options": True}
        app.command(context_settings=overrides)(train)
        for command in distill, parse, evaluate, explain, convert, config:
            app.command()(command)
    typer.main.get_command(app).main(args or ["--help"], prog_name=program)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"spacy-hanstholm {__version__}")
        raise typer.Exit


def _hanstholm(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A fast dependency parser for spaCy.

    \b
    Examples:
      hanstholm parse --text "The dog wagged its tail."
      hanstholm train train.conllu --dev dev.conllu --output model
      hanstholm distill de_core_news_lg texts/ --output fast_de

    \b
    The original Hanstholm's command line works too:
      hanstholm --passes 5 --template nivre.txt --data train.txt --eval test.txt -p out.tsv
    """
