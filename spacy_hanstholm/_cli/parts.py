"""The results of pieces, and how they join into the bytes that one process would have written."""

import io
import pickle
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spacy.tokens import DocBin

from .._errors import HanstholmError
from .._formats import (
    ColumnLayout,
    Sentence,
    layout_of,
    open_binary_output,
    write_conllu,
    write_docbin,
)
from .._sentence.columns import CONLLU
from .job import Job, write_sentences
from .pieces import Piece, cut_evenly
from .pipeline import Pipeline
from .workers import Workers

CHARACTERS_PER_PIECE = 100_000
# A worker cannot know how many sentences come before its own. It counts from a number that
# tells its IDs from those which a treebank came with.
_FIRST_ID = 7_000_000_000_000_000
_OWN_ID = re.compile(rb"# sent_id = 7000000([0-9]{9})\n")

Part = tuple[int, bytes] | list[Sentence]
"""CoNLL-U or a DocBin, after its number of sentences. Other formats are written when joined."""


@dataclass(frozen=True)
class PieceTask:
    job: Job
    piece: Piece
    follows: ColumnLayout | None
    """The columns of the output, unless this piece begins it."""
    target: Path | None = None
    """Where to save the part, instead of returning it."""

    @property
    def source(self) -> str:
        return self.piece.source

    def run(self, pipeline: Pipeline) -> Part | None:
        part = self._parse(pipeline)
        if self.target is None:
            return part
        with open_binary_output(self.target) as out:
            pickle.dump(part, out)
        return None

    def _parse(self, pipeline: Pipeline) -> Part:
        parsed = pipeline.parse_passages(self.piece.passages(pipeline.nlp.vocab), self.job.reading)
        if self.job.format == "spacy":
            data = io.BytesIO()
            write_docbin((doc for doc, _ in parsed), data)
            return 0, data.getvalue()
        sentences = list(self.job.sentences(pipeline, parsed))
        if self.job.format != "conllu":
            return sentences
        text = io.StringIO()
        write_conllu(sentences, text, first_id=_FIRST_ID, follows=self.follows)
        return len(sentences), text.getvalue().encode()


def piece_tasks(job: Job, files: list[str]) -> Iterator[PieceTask]:
    """Those whose parts make up one output."""
    follows = None
    for piece in cut_evenly(files, job.reading, CHARACTERS_PER_PIECE):
        yield PieceTask(job, piece, follows)
        if follows is None:
            first = piece.packed[0]
            follows = layout_of(first[0]) if isinstance(first, list) else CONLLU


def parse_in_pieces(job: Job, workers: Workers, files: list[str], output: str | None) -> None:
    """Share files out, and write one output."""

    def parts() -> Iterator[Part]:
        is_empty = True
        for _, outcome in results:
            if outcome.error is not None:
                raise HanstholmError(outcome.error)
            is_empty = False
            yield outcome.value
        if is_empty:  # No worker has said whether the model loads.
            workers.settings.load()

    with closing(workers.run(piece_tasks(job, files))) as results:
        join(parts(), job.format, output)


def join(parts: Iterable[Any], output_format: str, output: str | None) -> None:
    if output_format == "conllu":
        _join_conllu(parts, output)
    elif output_format == "spacy":
        docbin = DocBin(store_user_data=True)
        for _, data in parts:
            docbin.merge(DocBin(store_user_data=True).from_bytes(data))
        with open_binary_output(output) as out:
            out.write(docbin.to_bytes())
    else:
        write_sentences((sentence for part in parts for sentence in part), output_format, output)


def _join_conllu(parts: Iterable[tuple[int, bytes]], output: str | None) -> None:
    first_id = 1
    with open_binary_output(output) as out:
        for n_sentences, text in parts:
            cuts = _OWN_ID.split(text)
            cuts[1::2] = [b"# sent_id = %d\n" % (first_id + int(k)) for k in cuts[1::2]]
            out.write(b"".join(cuts))
            first_id += n_sentences


def read_part(path: Path) -> Part:
    try:
        with open(path, "rb") as stream:
            part: Part = _PartReader(stream).load()
            return part
    except (pickle.UnpicklingError, EOFError, AttributeError) as error:
        path.unlink()
        raise HanstholmError(f"{path} was damaged ({error}), and has been removed.") from None


class _PartReader(pickle.Unpickler):
    """Makes Sentences, Layouts and plain values alone, so that a file cannot run code."""

    def find_class(self, module: str, name: str) -> Any:
        for allowed in Sentence, ColumnLayout:
            if (module, name) == (allowed.__module__, allowed.__name__):
                return allowed
        raise pickle.UnpicklingError(f"it names {module}.{name}")
