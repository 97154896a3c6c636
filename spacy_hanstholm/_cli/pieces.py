"""Cuts input of any format into pieces that another process can parse."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from spacy.tokens import Doc
from spacy.vocab import Vocab

from .._formats import Passage, Sentence
from .._formats.lines import source_name
from .pipeline import Reading


@dataclass
class Piece:
    """Passages that follow each other. A Doc is held as bytes, which leave its vocab behind."""

    source: str
    """The file in which the piece begins."""
    packed: list[str | list[Sentence] | bytes] = field(default_factory=list)
    n_characters: int = 0
    """Of its running text."""

    def add(self, passage: Passage, text: str) -> None:
        self.packed.append(passage.to_bytes() if isinstance(passage, Doc) else passage)
        self.n_characters += len(text) + 1

    def passages(self, vocab: Vocab) -> Iterator[Passage]:
        for passage in self.packed:
            yield Doc(vocab).from_bytes(passage) if isinstance(passage, bytes) else passage


def cut_evenly(files: Iterable[str], reading: Reading, n_characters: int) -> Iterator[Piece]:
    """Pieces of about this length. None has passages of two files."""
    for name in files:
        piece = Piece(source_name(name))
        for passage in reading.passages(name, Vocab()):
            piece.add(passage, text_of(passage))
            if piece.n_characters >= n_characters:
                yield piece
                piece = Piece(piece.source)
        if piece.packed:
            yield piece


def cut_by_content(
    files: Iterable[str], reading: Reading, n_characters: int
) -> Iterator[tuple[str, Piece]]:
    """Pieces of about this length on average, each with a digest of its text.

    A passage's own hash decides whether a piece ends after it. So when text is added or removed,
    the pieces soon end where they did before, and only those near the change are new.
    """
    shortest = n_characters // 4
    piece, digest = Piece(""), hashlib.sha256()
    for name in files:
        for passage in reading.passages(name, Vocab()):
            text = text_of(passage)
            piece.source = piece.source or source_name(name)
            piece.add(passage, text)
            # Words that come ready cut are other input than the same text uncut.
            digest.update(f"{type(passage).__name__} {text}\n".encode())
            is_end = chance("cut " + text) * (n_characters - shortest) < len(text)
            if piece.n_characters >= (shortest if is_end else 3 * n_characters):
                yield digest.hexdigest(), piece
                piece, digest = Piece(""), hashlib.sha256()
    if piece.packed:
        yield digest.hexdigest(), piece


def text_of(passage: Passage) -> str:
    if isinstance(passage, str):
        return passage
    if isinstance(passage, Doc):
        return " ".join(token.text for token in passage)
    return "\n".join(" ".join(sentence.forms) for sentence in passage)


def chance(text: str) -> float:
    """A number from 0 to 1 that looks random, and is always the same for one text."""
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6], "big") / 2**48
