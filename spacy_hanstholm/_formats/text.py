"""Raw text, as paragraphs or as one sentence to a line, in parts of bounded size."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from .._typography.marks import CLOSING, FINALS, OPENING_QUOTES, SCRIPT_FINALS

# In bytes of UTF-8, which follow the number of tokens better than characters do across scripts.
LONGEST_PARAGRAPH = 24_000
LONGEST_SENTENCE = 250_000

_MOST_BYTES_PER_CHARACTER = 4
_LONGEST_RUN = 2000
_JAPANESE_LIMIT = 49_149
_MOST_GROWTH_IN_NFKC = 11
_BLANK_LINE = re.compile(r"\n[^\S\n]*\n")
_LINE_BREAK = re.compile("\n")
# Any line that `_segmenter.layout` may take for an item of a list. It has the last word.
_POSSIBLE_ITEM = re.compile(
    r"""^[^\S\n]*(?: [^\w\s"'“”‘’„«»(\[] | [\u2776-\u2793]
                   | [(\[]? (?:\d{1,3} | \w | [ivxIVX]{2,5}) [.)\]] )""",
    re.MULTILINE | re.VERBOSE,
)
_RULE_OR_LABEL = re.compile(r"^(?:___|[^\n:]{1,50}:[*_]{0,3}(?:\s|$))", re.MULTILINE)
_BLANK_START = re.compile(r"\A\s*\n")
# Where to cut a long paragraph, from the best place to the worst.
_SPLIT_POINTS = [
    re.compile(pattern)
    for pattern in (
        # An abbreviation is seldom a long word in lower case.
        rf"(?:\s[a-zß-ÿа-яα-ω]{{4,30}}[.!?]{CLOSING}\s{{1,9}}(?=[^\W\da-zß-ÿа-яα-ω])"
        rf"|[{SCRIPT_FINALS}]{CLOSING}(?:\s{{1,9}}|(?<![{OPENING_QUOTES}]))(?=\w))",
        rf"[{FINALS}]{CLOSING}\s{{1,9}}(?=\S)",
        r"\n(?=\S)",
        r"\s(?=\S)",
        r"[^\w\s](?=\w)",
        r"(?s).(?=\w)",
    )
]


class ParagraphPart(str):
    """Part of a paragraph that is too long to be one Doc."""

    continues: tuple[bool, bool]
    """Whether the paragraph goes on before it, and after it."""


def read_text(
    blocks: Iterable[str], *, sentence_per_line: bool = False, limit: int = LONGEST_PARAGRAPH
) -> Iterator[str]:
    """Yield each paragraph, or else each line that has text, in NFC.

    `blocks` are the text cut anywhere, with LF for line ends. What has more than `limit` bytes
    comes as ParagraphParts.
    """
    separator = _LINE_BREAK if sentence_per_line else _BLANK_LINE
    rest, is_begun = "", False
    for block in _then_end(blocks):
        *finished, rest = separator.split(unicodedata.normalize("NFC", rest + block))
        for paragraph in finished:
            *parts, last = _split(paragraph.rstrip(), limit)
            for part in filter(str.strip, parts):
                yield _as_part(part, is_begun, True)
                is_begun = True
            if last:
                yield _as_part(last, True, False) if is_begun else _unwrap(last)
            is_begun = False
        # Whitespace at the end may be the start of a separator, and is no reason to cut.
        content = rest.rstrip()
        ending = rest[len(content) :]
        *parts, rest = _split(content, limit)
        rest += ending if len(ending) < limit else "\n" if "\n" in ending else " "
        for part in filter(str.strip, parts):
            yield _as_part(part, is_begun, True)
            is_begun = True


def _then_end(blocks: Iterable[str]) -> Iterator[str]:
    yield from blocks
    yield "\n\n"


def split_for_tokenizer(text: str, lang: str | None) -> list[str]:
    """Parts that add up to the text. Nearly always there is one."""
    if lang != "ja":
        # spaCy takes quadratic time over a long run without whitespace.
        is_long = len(text) > _LONGEST_RUN
        has_long_run = is_long and max(map(len, text.split()), default=0) > _LONGEST_RUN
        return _split(text, _LONGEST_RUN) if has_long_run else [text]
    # That tokenizer limits the bytes of a text, both as it is and in NFKC.
    forms = text, unicodedata.normalize("NFKC", text)
    if all(len(form.encode()) <= _JAPANESE_LIMIT for form in forms):
        return [text]
    return _split(text, _JAPANESE_LIMIT // _MOST_GROWTH_IN_NFKC)


def _split(text: str, limit: int) -> list[str]:
    """Parts of at most `limit` bytes that add up to the text."""
    parts = []
    start = 0
    while (len(text) - start) * _MOST_BYTES_PER_CHARACTER > limit:
        window = text[start : start + limit].encode()[:limit].decode(errors="ignore")
        if start + len(window) == len(text):
            break
        end = _best_split(window)
        parts.append(window[:end])
        start += end
    return [*parts, text[start:]]


def _best_split(window: str) -> int:
    for pattern in _SPLIT_POINTS:
        for start in len(window) * 7 // 8, len(window) // 4:
            if ends := [match.end() for match in pattern.finditer(window, start)]:
                return ends[-1]
    return len(window)


def _as_part(text: str, is_begun: bool, goes_on: bool) -> ParagraphPart:
    part = ParagraphPart(_unwrap(text) + (" " if text[-1].isspace() else ""))
    part.continues = is_begun, goes_on
    return part


def _unwrap(paragraph: str) -> str:
    """Join the lines by spaces, unless they may be a list or a form, where they are sentences."""
    text = paragraph.strip()
    if "\n" not in text:
        return text
    if _POSSIBLE_ITEM.search(text):  # The first line's indentation tells which items are nested.
        return _BLANK_START.sub("", paragraph).rstrip()
    text = "\n".join(line.strip(" \t") for line in text.split("\n"))
    return text if _RULE_OR_LABEL.search(text) else text.replace("\n", " ")


def without_kept_lines(paragraph: str) -> str:
    """As release 0.1 read it, with the lines of lists alone. Shards are named by that."""
    is_joined = "\n" in paragraph and not _POSSIBLE_ITEM.search(paragraph)
    return paragraph.replace("\n", " ") if is_joined else paragraph
