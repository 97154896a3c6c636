"""The files that a folder holds."""

import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from ..._errors import HanstholmError, HanstholmWarning
from ..detect import binary_format, formats_of_name
from .lines import STDIN, is_binary, read_chunks
from .messages import printable

_SYSTEM_FILES = "thumbs.db", "ehthumbs.db", "desktop.ini"
# What should have been read, and so gets an error if it cannot be.
_DATA_SUFFIXES = ".txt", ".xz", ".bz2", ".zst"
# What macOS adds to an archive, and Spark and Dask to a folder of Parquet files.
_HIDDEN = "__MACOSX", "_SUCCESS", "_metadata", "_common_metadata"
_FILES_NAMED = 5


def list_files(path: str | Path) -> list[str]:
    """The path itself, or all that a folder holds, in order of name and without hidden files.

    Links to folders are followed, and each folder is read once.
    """
    if str(path) == STDIN or not os.path.isdir(path):
        return [str(path)]

    def refuse(error: OSError) -> None:
        raise HanstholmError(f"Cannot read the folder {error.filename}: {error.strerror}.")

    root = Path(os.path.realpath(path))
    seen = {root, *root.parents}
    files: list[Path] = []
    tops = [Path(path)]
    # Links wait until all else is walked, so that a folder's files go by their own path.
    for top in tops:
        real_top = Path(os.path.realpath(top))
        if real_top in seen and top is not tops[0]:
            continue
        seen.update(real_top.parents)
        for folder, subfolders, names in os.walk(top, onerror=refuse):
            real = Path(os.path.realpath(folder))
            seen.add(real)
            subfolders[:] = sorted(n for n in subfolders if _is_shown(n) and real / n not in seen)
            tops += filter(Path.is_symlink, (Path(folder, name) for name in subfolders))
            files += [Path(folder, name) for name in names if _is_shown(name)]
    if not files:
        raise HanstholmError(f"The folder {path} has no files in it. Check the path.")
    return [str(file) for file in sorted(files)]


def _is_shown(name: str) -> bool:
    return not name.startswith(".") and name not in _HIDDEN


def list_inputs(path: str | Path, output: str | None = None) -> list[str]:
    """Like `list_files`, but a folder's pictures, documents and such get a warning instead.

    `output` is left out of a folder too. "-" is the file behind standard output, if there is one.
    """
    files = list_files(path)
    if files == [str(path)]:
        return files
    if output is not None and not (files := _without(output, files)):
        raise HanstholmError(f"The folder {path} has no files in it but the output.")
    strays = dict.fromkeys(filter(_is_stray, files))
    if len(strays) == len(files):
        raise HanstholmError(f"The folder {path} has no text or treebank in it: {_some(files)}.")
    warn_of_left_out("is neither text nor a treebank", list(strays))
    return [file for file in files if file not in strays]


def _without(output: str, files: list[str]) -> list[str]:
    try:
        status = os.stat(sys.stdout.fileno() if output == "-" else output)
    except (OSError, ValueError):
        return files
    return [f for f in files if not (os.path.isfile(f) and os.path.samestat(os.stat(f), status))]


def _is_stray(file: str) -> bool:
    name = os.path.basename(file).lower()
    if name in _SYSTEM_FILES or name.startswith("~$"):  # The lock of a file that Office has open.
        return True
    if formats_of_name(name) or name.removesuffix(".gz").endswith(_DATA_SUFFIXES):
        return False
    if not os.path.isfile(file):  # A pipe can be read only once.
        return False
    try:
        with closing(read_chunks(file)) as chunks:
            head = next(chunks, b"")
    except HanstholmError:  # It is reported when its turn comes.
        return False
    return is_binary(head) and not binary_format(head)


def warn_of_left_out(what: str, files: Sequence[str]) -> None:
    if files:
        warnings.warn(f"Left out what {what}: {_some(files)}.", HanstholmWarning, stacklevel=3)


def _some(files: Sequence[str]) -> str:
    more = f" and {len(files) - _FILES_NAMED} more" if len(files) > _FILES_NAMED else ""
    return printable(", ".join(files[:_FILES_NAMED])) + more
