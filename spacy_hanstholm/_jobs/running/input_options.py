"""What the options say about the input."""

from collections.abc import Iterator
from dataclasses import dataclass

from spacy.vocab import Vocab

from ..._formats import Passage, Reader


@dataclass(frozen=True)
class InputOptions:
    format: str | None = None
    encoding: str | None = None
    sentence_per_line: bool = False
    pretokenized: bool = False
    text_key: str | None = None
    skip_invalid: bool = False
    entities: bool = False
    """Whether to read a treebank's `NE=`. Unread, it is still kept in CoNLL-U."""
    whole_paragraphs: bool = False
    output_format: str | None = None

    @property
    def layout(self) -> dict[str, bool]:
        return {"sentence_per_line": self.sentence_per_line, "pretokenized": self.pretokenized}

    def reader(self) -> Reader:
        return Reader(
            self.format,
            self.encoding,
            on_invalid="keep",
            entities=self.entities,
            text_key=self.text_key,
            skip_broken=self.skip_invalid,
            output_format=self.output_format,
        )

    def passages(self, path: str, vocab: Vocab, reader: Reader | None = None) -> Iterator[Passage]:
        reader = reader or self.reader()
        yield from reader.passages(
            path, vocab, whole_paragraphs=self.whole_paragraphs, **self.layout
        )
        reader.warn_of_skipped(path)
