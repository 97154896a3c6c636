"""The record that every reader makes and every writer takes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from .._extensions.stored import Row
from .columns import ColumnLayout

SENTENCES_PER_PARAGRAPH = 20
HEAD_PROB = "HeadProb="


@dataclass(slots=True)
class Sentence:
    """One sentence, column by column. Words count from 0, and "" is a missing value.

    The columns from `forms` to `spaces` have one entry for each word. `enhanced`, `misc`,
    `identifiers` and `lines` are empty where the source has no such thing.
    """

    forms: list[str]
    lemmas: list[str]
    upos: list[str]
    """UD's tags, or whichever coarse tags the treebank has."""
    xpos: list[str]
    feats: list[str]
    heads: list[int | None]
    """The index of the head, `ROOT_HEAD`, or None for a word without one."""
    labels: list[str]
    """As in a file: a root has the treebank's own label."""
    spaces: list[bool]
    """Whether a space follows the word in the running text."""
    entities: list[str] = field(default_factory=list)
    """A tag for each word, as `entities.py` describes. Empty without entity annotation."""
    spaces_after: list[str] = field(default_factory=list)
    """The whitespace after each word, where it is neither one space nor none. Mostly empty."""
    spaces_before: str = ""
    """The whitespace with which a text begins."""
    starts_paragraph: bool = False
    comments: list[str] = field(default_factory=list)
    multiword_tokens: list[tuple[int, int, str]] = field(default_factory=list)
    """(first, last, form), in order, for words that the text has as one token."""
    contractions: dict[int, Any] = field(default_factory=dict)
    """In a sentence from a Doc: by position, how to expand a token into a treebank's words."""

    # What a CoNLL file has besides, kept as it was written.
    from_conll: bool = False
    enhanced: list[str] = field(default_factory=list)
    misc: list[str] = field(default_factory=list)
    other_lines: dict[int, list[str]] = field(default_factory=dict)
    """Multiword tokens and empty nodes, under the number of words that precede them."""
    closing_comments: list[str] = field(default_factory=list)
    """The comments after the last sentence of a file."""
    layout: ColumnLayout | None = None
    """The columns of a CoNLL-U Plus file."""
    foreign: list[str] = field(default_factory=list)
    """Each word's cells in those of them that CoNLL-U lacks, with tabs between."""

    # What a Hanstholm file has besides.
    identifiers: list[str] = field(default_factory=list)
    namespaces: dict[str, list[Row]] = field(default_factory=dict)
    """A row for each word. Words may share one, so replace a row instead of changing it."""
    required_arcs: list[tuple[int, int]] = field(default_factory=list)
    """(head, dependent), where the head can be `ROOT_HEAD`."""
    required_spans: list[tuple[int, int]] = field(default_factory=list)
    """(first, last), both included."""

    # What a parser can say besides the tree.
    head_probs: list[float] = field(default_factory=list)
    entity_probs: list[float | None] = field(default_factory=list)
    """One for each entity, in order."""
    rank: tuple[int, float] | None = None
    """For one of several trees of a sentence: its place among them, from 1, and its score."""

    source: str = ""
    lines: list[tuple[int, str]] = field(default_factory=list, repr=False)
    """The number and the text of each word's line, for messages."""
    original: "Sentence | None" = field(default=None, repr=False)
    """In a parsed sentence, the sentence as it was read."""

    def __len__(self) -> int:
        return len(self.forms)

    @property
    def text(self) -> str:
        """The tokens, with a space wherever `spaces` has one."""
        forms, spaces = list(self.forms), list(self.spaces)
        for first, last, form in reversed(self.multiword_tokens):
            forms[first : last + 1] = [form]
            del spaces[first:last]
        return "".join(
            [form + " " if space else form for form, space in zip(forms, spaces)]
        ).strip()

    @property
    def caption(self) -> str:
        """What to write above a drawing of the tree."""
        if self.rank is None:
            return self.text
        return f"{self.text}  (rank {self.rank[0]}, score {self.rank[1]:.3f})"


def marks_paragraph(comment: str) -> bool:
    """Whether a comment line is `# newpar` or `# newdoc`, with or without an identifier."""
    return comment[1:].split(None, 1)[:1] in (["newpar"], ["newdoc"])


def without_head_prob(misc: str) -> str:
    if HEAD_PROB not in misc:
        return misc
    return "|".join(part for part in misc.split("|") if not part.startswith(HEAD_PROB))


def group_paragraphs(sentences: Iterable[Sentence]) -> Iterator[list[Sentence]]:
    """Group one file's sentences by paragraph, cutting long paragraphs into pieces.

    Until a sentence is marked as the start of a paragraph, each stands alone.
    """
    limit = 1
    group: list[Sentence] = []
    for sentence in sentences:
        if sentence.starts_paragraph:
            limit = SENTENCES_PER_PARAGRAPH
            if group:
                yield group
                group = []
        group.append(sentence)
        if len(group) == limit:
            yield group
            group = []
    if group:
        yield group
