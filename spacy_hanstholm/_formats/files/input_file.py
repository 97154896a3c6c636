"""A file or a pipe that is being read, in which a reader can look ahead."""

import tempfile
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import chain, tee

from . import lines

_SAMPLE_LINES, _SAMPLE_LENGTH = 200, 60_000


class InputFile:
    """Read it once: as bytes from `chunks`, as written from `blocks`, or from `text`."""

    def __init__(self, path: str, encoding: str | None = None) -> None:
        chunks = lines.read_chunks(path)
        self.path, self.source = path, lines.source_name(path)
        self.head = next(chunks, b"")
        self.chunks = chain([self.head], chunks)
        self.encoding = lines.encoding_of(self.head, encoding)
        self.blocks = lines.decode(self.chunks, self.source, self.encoding)

    def text(self) -> Iterator[str]:
        return lines.tidy(self.blocks, self.source, self.encoding)

    def look(self) -> Iterator[str]:
        """The blocks, which are kept in memory to be read again."""
        self.blocks, ahead = tee(self.blocks)
        return ahead

    def look_far(self) -> Iterator[str]:
        """Like `look`, for as far as the end. What is seen of a pipe waits on disk."""
        if lines.can_reread(self.path):
            yield from lines.decode(lines.read_chunks(self.path), self.source, self.encoding)
            return
        rest = self.blocks
        seen = tempfile.TemporaryFile("w+", -1, "utf-8", "", errors="surrogatepass")  # noqa: SIM115

        def again() -> Iterator[str]:
            with seen:
                seen.seek(0)
                yield from iter(partial(seen.read, lines.CHUNK_SIZE), "")

        self.blocks = chain(again(), rest)
        for block in lines.tidy(rest, self.source):
            seen.write(block)
            yield block

    def opening(self, length: int) -> str:
        """At most so many characters, and fewer if that makes enough lines."""
        text = ""
        for block in self.look():
            text += block
            if len(text) > length or text.count("\n") - text.count("\n#") > _SAMPLE_LINES:
                break
        return text[:length]

    @cached_property
    def start(self) -> str:
        """Enough of the text to tell its format by."""
        return "".join(lines.tidy([self.opening(_SAMPLE_LENGTH)], self.source))

    @cached_property
    def sample(self) -> list[lines.NumberedLine]:
        """The first lines, whatever the size of the blocks. Comments are not counted."""
        sample, n_lines = [], 0
        for line in enumerate(self.start.split("\n"), 1):
            if (n_lines := n_lines + (not line[1].startswith("#"))) <= _SAMPLE_LINES:
                sample.append(line)
        return sample
