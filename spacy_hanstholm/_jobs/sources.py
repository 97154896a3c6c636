"""Makes a job's data a path that can be read many times, be it a pipe or Python objects."""

import json
import operator
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

from spacy.tokens import Doc
from spacy.training import Example

from .._errors import HanstholmError, OptionError
from .._formats import can_reread, write_docbin
from .._formats.files.lines import STDIN, source_name
from .loading import failing_as

PathLike = str | os.PathLike[str]
Treebank = PathLike | Iterable[Doc] | Iterable[Example] | Iterable[tuple[str, dict[str, Any]]]
_DOCS_PER_FILE = 1000


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def refuse_shared_pipe(*sources: object) -> None:
    """What one reader takes from a pipe, the next does not get."""
    pipes = [str(source) for source in sources if is_path(source) and not can_reread(str(source))]
    places = [os.path.realpath("/dev/stdin" if pipe == STDIN else pipe) for pipe in pipes]
    for pipe, place in zip(pipes, places):
        if places.count(place) > 1:
            raise OptionError(f"Two inputs are {source_name(pipe)}, which can be read only once.")


def write_docs(docs: Iterable[Any], path: Path) -> None:
    docs = iter(docs)
    first = list(islice(docs, 1))
    if first and isinstance(first[0], tuple | list | dict):
        _write_records(chain(first, docs), path)
        return
    path.mkdir()
    docs = (item.reference if isinstance(item, Example) else item for item in chain(first, docs))
    for number in count():
        some = _only(Doc, list(islice(docs, _DOCS_PER_FILE)))
        if not some and number:
            return
        with open(path / f"{number:09}.spacy", "wb") as out, failing_as("Cannot store the Docs"):
            write_docbin(some, out)


def _write_records(records: Iterable[Any], path: Path) -> None:
    """spaCy's `(text, {"entities": ...})`, or dicts in any shape that a file can have."""
    with open(path, "w", encoding="utf-8") as out:
        for number, record in enumerate(records, 1):
            try:
                out.write(json.dumps(record, default=operator.index) + "\n")  # numpy's integers
            except (TypeError, ValueError) as error:
                raise HanstholmError(
                    f"Item {number} of the given data is not a text with its entities ({error}). "
                    'Give (text, {"entities": [(start, end, label)]}), or else only Docs.'
                ) from None


def write_texts(texts: Iterable[Any], path: Path) -> None:
    """As the paragraphs of a file."""
    with open(path, "w", encoding="utf-8", errors="replace", newline="") as out:
        for text in texts:
            out.write(_only(str, [text])[0].replace("\0", " ") + "\n\n")


def _only(kind: type, items: list[Any]) -> list[Any]:
    for item in items:
        if not isinstance(item, kind):
            raise HanstholmError(
                f"Give one path, or an iterable of {kind.__name__} objects, not of "
                f"{type(item).__name__} objects."
            )
    return items


def as_optional_path(source: Any) -> AbstractContextManager[str | None]:
    return nullcontext() if source is None else as_path(source)


@contextmanager
def as_path(source: Any, write: Callable[[Any, Path], None] = write_docs) -> Iterator[str]:
    """An error about a temporary copy names the source instead."""
    if is_path(source) and can_reread(source):
        yield os.fspath(source)
        return
    with tempfile.TemporaryDirectory() as folder:
        name = source_name(os.fspath(source)) if is_path(source) else "the given data"
        copy = Path(folder, Path(name).name)
        if is_path(source):
            pipe = nullcontext(sys.stdin.buffer) if str(source) == STDIN else open(source, "rb")  # noqa: SIM115
            with pipe as stream, open(copy, "wb") as out:
                shutil.copyfileobj(stream, out)
        elif isinstance(source, Iterable):
            write([source] if isinstance(source, Doc) else source, copy)
        else:
            raise HanstholmError(f"Give a path or an iterable, not {source!r}.")
        try:
            yield str(copy)
        except HanstholmError as error:
            error.args = (str(error).replace(str(copy), name),)
            raise
