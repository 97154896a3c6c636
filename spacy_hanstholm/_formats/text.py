"""Raw text, as paragraphs or as one sentence to a line."""

from collections.abc import Iterable, Iterator

# A text without blank lines must stream too. Past the first length, a paragraph is cut at a
# line that seems to end a sentence; past the second, at any line.
_LONG_PARAGRAPH = 20_000
_LONGEST_PARAGRAPH = 200_000
_SENTENCE_ENDS = tuple(".!?…。！？।؟")


def read_text(lines: Iterable[str], *, sentence_per_line: bool = False) -> Iterator[str]:
    """Yield each paragraph with its lines joined by spaces, or else each line that has text."""
    paragraph: list[str] = []
    length = 0
    for line in lines:
        if line := line.strip():
            paragraph.append(line)
            length += len(line)
        ends = (
            sentence_per_line
            or not line
            or length > _LONGEST_PARAGRAPH
            or (length > _LONG_PARAGRAPH and line.rstrip("\"'”’»)").endswith(_SENTENCE_ENDS))
        )
        if ends and paragraph:
            yield " ".join(paragraph)
            paragraph, length = [], 0
    if paragraph:
        yield " ".join(paragraph)
