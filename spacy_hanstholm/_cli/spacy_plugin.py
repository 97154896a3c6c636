"""Adds `spacy hanstholm`. Every `spacy` command imports this, so it is light and cannot fail."""

from contextlib import suppress

# spaCy has no public way to add a command. Should the private one change, `hanstholm` still works.
with suppress(Exception):
    import typer
    from spacy.cli._util import app

    @app.command(
        "hanstholm",
        add_help_option=False,
        context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
    )
    def hanstholm(context: typer.Context) -> None:
        """Train, run and evaluate a spacy-hanstholm dependency parser."""
        from .main import main

        raise SystemExit(main(context.args, program=context.command_path))
