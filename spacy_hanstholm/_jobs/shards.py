"""Cuts a corpus into shards that other processes can parse, and skips those that are done.

A shard's result is a file that appears whole, under a name that says what it was made from. So a
shard is done if its file exists. A folder that an earlier release labelled stays valid, so neither
the places of the cuts by content nor their digests may change.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from spacy.tokens import Doc
from spacy.vocab import Vocab

from .._formats import Passage, Record, Sentence
from .._formats.files.lines import source_name
from .._formats.text import without_kept_lines
from .running.input_options import InputOptions


@dataclass
class Shard:
    """Passages that follow each other. A Doc is held as bytes, which leave its vocab behind."""

    source: str
    """The file in which the shard begins."""
    packed: list[str | list[Sentence] | bytes] = field(default_factory=list)
    n_characters: int = 0
    """Of its running text, and of the other fields of its records."""
    digest: str = ""
    """Of its text, if it was cut by content."""

    def add(self, passage: Passage, text: str) -> None:
        self.packed.append(passage.to_bytes() if isinstance(passage, Doc) else passage)
        self.n_characters += len(text) + 1
        if isinstance(passage, Record):
            self.n_characters += passage.extra_size

    def passages(self, vocab: Vocab) -> Iterator[Passage]:
        for passage in self.packed:
            yield Doc(vocab).from_bytes(passage) if isinstance(passage, bytes) else passage


@dataclass(frozen=True)
class ShardTask:
    shard: Shard
    target: Path | None
    """The file for its result, which is otherwise returned."""

    @property
    def source(self) -> str:
        return self.shard.source


T = TypeVar("T", bound=ShardTask)


def unfinished(tasks: Iterable[T], on_finished: Callable[[T], object] = id) -> Iterator[T]:
    """The tasks that no earlier run has done. Of several with one target, the first."""
    targets = set()
    for task in tasks:
        if task.target is not None and (task.target in targets or task.target.exists()):
            on_finished(task)
        else:
            targets.add(task.target)
            yield task


def cut_shards(
    files: Iterable[str], reading: InputOptions, n_characters: int, *, by_content: bool = False
) -> Iterator[Shard]:
    """Shards of about this length. Unless `by_content`, none has passages of two files.

    With `by_content`, a passage's own hash decides whether a shard ends after it. So when text is
    added or removed, the shards soon end where they did before, and only those nearby are new.
    """
    shard, digest, shortest = Shard(""), hashlib.sha256(), n_characters // 4
    for name in files:
        for passage in reading.passages(name, Vocab()):
            text, limit = text_of(passage), n_characters
            shard.source = shard.source or source_name(name)
            shard.add(passage, text)
            if by_content:
                # Words that come ready cut are other input than the same text uncut.
                digest.update(f"{_kind(passage)} {text}\n".encode())
                shard.digest = digest.hexdigest()
                is_end = chance("cut " + text) * (n_characters - shortest) < len(text)
                limit = shortest if is_end else 3 * n_characters
            if shard.n_characters >= limit:
                yield shard
                shard, digest = Shard(""), hashlib.sha256()
        if shard.packed and not by_content:
            yield shard
            shard = Shard("")
    if shard.packed:
        yield shard


def _kind(passage: Passage) -> str:
    name = type(passage).__name__
    return name if name in ("str", "list", "Doc", "Record") else "Piece"  # Of a long paragraph.


def text_of(passage: Passage) -> str:
    if isinstance(passage, str):
        return without_kept_lines(passage)
    if isinstance(passage, Doc):
        return " ".join(token.text for token in passage)
    return "\n".join(" ".join(sentence.forms) for sentence in passage)


def chance(text: str) -> float:
    """A number from 0 to 1 that looks random, and is always the same for one text."""
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6], "big") / 2**48
