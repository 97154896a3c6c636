"""The results of shards, and how they join into the bytes that one process would have written."""

import io
import pickle
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from spacy.tokens import DocBin

from ..._errors import HanstholmError
from ..._formats import (
    ColumnLayout,
    Sentence,
    format_conllu,
    layout_of,
    open_binary_output,
    open_output,
    write_docbin,
    write_jsonl,
    write_numbered,
)
from ..._formats.conll.writer import Unnumbered
from ..._formats.parquet import pack_parts
from ..._rows.columns import CONLLU
from ..parallel.workers import Workers
from ..running.pipeline import Pipeline
from ..shards import ShardTask, cut_shards
from .job import Job, write_sentences

CHARACTERS_PER_SHARD = 100_000

Result = bytes | str | list[bytes] | list[Unnumbered] | list[Sentence]
"""A DocBin, JSON Lines, parts for Parquet, or CoNLL-U without its numbers. Other formats are
written when joined."""


@dataclass(frozen=True)
class ParseTask(ShardTask):
    job: Job
    follows: ColumnLayout | None
    """The columns of the output, unless this shard begins it."""

    def run(self, pipeline: Pipeline) -> Result | None:
        result = self._parse(pipeline)
        if self.target is None:
            return result
        with open_binary_output(self.target) as out:
            pickle.dump(result, out)
        return None

    def _parse(self, pipeline: Pipeline) -> Result:
        parsed = pipeline.parse_passages(self.shard.passages(pipeline.nlp.vocab), self.job.reading)
        docs, confidence = (doc for doc, _ in parsed), self.job.settings.confidence
        if self.job.format == "spacy":
            data = io.BytesIO()
            write_docbin(docs, data)
            return data.getvalue()
        if self.job.format == "jsonl":
            write_jsonl(docs, text := io.StringIO(), confidence)
            return text.getvalue()
        if self.job.format == "parquet":
            return list(pack_parts(docs, confidence))
        sentences = self.job.sentences(pipeline, parsed)
        if self.job.format == "conllu":
            return list(format_conllu(sentences, follows=self.follows))
        return list(sentences)


def shard_tasks(job: Job, files: list[str]) -> Iterator[ParseTask]:
    """Those whose results make up one output."""
    follows = None
    for shard in cut_shards(files, job.reading, CHARACTERS_PER_SHARD):
        yield ParseTask(shard, None, job, follows)
        if follows is None:
            first = shard.packed[0]
            follows = layout_of(first[0]) if isinstance(first, list) else CONLLU


def parse_in_shards(job: Job, workers: Workers, files: list[str], output: str | None) -> None:
    """Share files out, and write one output."""

    def results() -> Iterator[Result]:
        is_empty = True
        for _, outcome in outcomes:
            if outcome.error is not None:
                raise HanstholmError(outcome.error)
            is_empty = False
            yield outcome.value
        if is_empty:  # No worker has said whether the model loads.
            workers.settings.load()

    with closing(workers.run(shard_tasks(job, files))) as outcomes:
        join(results(), job, files, output)


def join(results: Iterable[Any], job: Job, files: list[str], output: str | None) -> None:
    if job.format == "conllu":
        with open_output(output) as text:
            write_numbered(chain.from_iterable(results), text)
    elif job.format == "jsonl":
        with open_output(output) as text:
            text.writelines(results)
    elif job.format == "parquet":
        job.write_parts(chain.from_iterable(results), files, output)
    elif job.format == "spacy":
        docbin = DocBin(store_user_data=True)
        for data in results:
            docbin.merge(DocBin(store_user_data=True).from_bytes(data))
        with open_binary_output(output) as out:
            out.write(docbin.to_bytes())
    else:
        write_sentences(chain.from_iterable(results), job.format, output, job.color)


def read_result(path: Path) -> Result:
    try:
        with open(path, "rb") as stream:
            return _ResultReader(stream).load()
    except (pickle.UnpicklingError, EOFError, AttributeError) as error:
        path.unlink()
        raise HanstholmError(f"{path} was damaged ({error}), and has been removed.") from None


class _ResultReader(pickle.Unpickler):
    """Makes Sentences, ColumnLayouts and plain values alone, so that a file cannot run code."""

    def find_class(self, module: str, name: str) -> Any:
        allowed = {(kind.__module__, kind.__name__): kind for kind in (Sentence, ColumnLayout)}
        if (module, name) not in allowed:
            raise pickle.UnpicklingError(f"it names {module}.{name}")
        return allowed[module, name]
