"""`hanstholm config`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..._errors import HanstholmError
from ..._formats import open_output
from ..._shipped import shipped
from .. import options


def config(
    name: Annotated[
        str | None,
        Argument(metavar="NAME", help="A config, or with .txt a template file."),
    ] = None,
    output: options.Output = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the output file.")] = False,
) -> None:
    """Write a shipped config or template file, or list them.

    A config, edited or not, works with both `hanstholm train --config` and `spacy train`.

    \b
    Examples:
      hanstholm config
      hanstholm config default --output my.cfg
      hanstholm config default.txt --output my-templates.txt
    """
    configs, templates = shipped("configs"), shipped("templates")
    if name is None:
        text = _listing("Configs, for --config:", configs)
        text += "\n" + _listing("Templates, for --template:", _by_file_name(templates))
    else:
        # A bare name that both kinds have is the config.
        known = templates | configs | _by_file_name(templates) | _by_file_name(configs)
        if name not in known:
            names = ", ".join([*configs, *_by_file_name(templates)])
            raise HanstholmError(f"Nothing named {name!r} is shipped. Choose from {names}.")
        text = known[name].read_text("utf-8")
    if output not in (None, "-") and Path(output or "").is_file() and not overwrite:
        raise HanstholmError(f"{output} exists and may have your edits. Add --overwrite.")
    with open_output(output) as out:
        out.write(text)


def _by_file_name(paths: dict[str, Path]) -> dict[str, Path]:
    return {path.name: path for path in paths.values()}


def _listing(title: str, paths: dict[str, Path]) -> str:
    width = max(map(len, paths))
    lines = [f"  {name:{width}}  {_summary(path)}".rstrip() for name, path in paths.items()]
    return "\n".join([title, *lines, ""])


def _summary(path: Path) -> str:
    first = path.read_text("utf-8").partition("\n")[0]
    return first.lstrip("# ") if first.startswith("#") else ""
