"""Writes CoNLL-U, and CoNLL-U Plus for sentences that came from it."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import TextIO

from ..._errors import HanstholmWarning
from ..._multiword.contractions import expand
from ..._rows.columns import CONLLU, DECLARATION, STANDARD, ColumnLayout
from ..._rows.entities import OUTSIDE
from ..._rows.sentence import HEAD_PROB, Sentence, marks_paragraph, without_head_prob
from ..entities.misc import with_tags
from .rows import clean_column, format_rows, join_words

_SENT_ID = re.compile(r"#\s*sent_id\s*=")
_TEXT = re.compile(r"#\s*text\s*=")
_CONTROL_CODE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffd]")
_SUBSTITUTE = "\u2426"  # The validator takes U+FFFD, the usual choice, for broken UTF-8.
_NUMBER = "\0"  # Where a sentence's number goes. No reader lets this character through.
_NO_SPACE = "SpaceAfter=No"
_NO_CELLS = "\t".join("_" * 7)
_ESCAPES = {" ": r"\s", "\t": r"\t", "\r": r"\r", "\n": r"\n"}
_CACHED_CELLS = 1 << 14
_CLEARED = (
    "The input's enhanced dependencies (DEPS and empty nodes) belong to its old trees, "
    "so the output does not have them."
)

Unnumbered = tuple[str, str]
"""A sentence's text before its number and after it. The second is empty if it needs no number."""


def write_conllu(
    sentences: Iterable[Sentence],
    out: TextIO,
    *,
    missing_upos: str = "X",
    marks_outside: bool = False,
) -> None:
    """Write CoNLL-U, in the columns that the first sentence's file declared, if it did.

    A sentence from a CoNLL file keeps all that it came with. Any other is made valid: it gets
    `# sent_id` and `# text`, its `contractions` are expanded, and its cells are put in NFC and
    cleared of control codes. If it has a tree, a word without a UPOS gets `missing_upos`.
    With `marks_outside`, a first word outside any entity gets `NE=O`, so that a file in which no
    entity was found still reads as annotated.
    """
    write_numbered(
        format_conllu(sentences, missing_upos=missing_upos, marks_outside=marks_outside), out
    )


def write_numbered(sentences: Iterable[Unnumbered], out: TextIO) -> None:
    """The second half of `write_conllu`, which joins what several processes have formatted."""
    for number, (before, after) in enumerate(sentences, 1):
        out.write(f"{before}{number}{after}" if after else before)


def format_conllu(
    sentences: Iterable[Sentence],
    *,
    follows: ColumnLayout | None = None,
    missing_upos: str = "X",
    marks_outside: bool = False,
) -> Iterator[Unnumbered]:
    """The first half of `write_conllu`, which need not know how many sentences came before.

    For a later part of an output, give `follows`: the `layout_of` the output's first sentence.
    """
    layout = CONLLU
    said: set[str] = set()
    for index, sentence in enumerate(sentences):
        declaration = []
        if index == 0 and (first := follows or layout_of(sentence)).is_declared:
            layout = _with_room(first, sentence)
            if follows is None:
                declaration = [f"# global.columns = {' '.join(layout.names)}"]
        if sentence.from_conll:
            comments, rows = sentence.comments, _as_read(sentence)
            if sentence.original and any(sentence.original.enhanced):
                _warn_once(_CLEARED, said)
        else:
            comments, rows = _made_valid(
                expand(sentence), missing_upos, marks_outside and not index
            )
        if sentence.layout or layout is not CONLLU:
            rows = _rearrange(rows, sentence, layout, said)
        if sentence.rank is not None:
            comments = _ranked(comments, sentence, *sentence.rank)
        closing = sentence.closing_comments if sentence.from_conll else []
        text = "\n".join([*declaration, *comments, rows, *closing, ""])
        before, _, after = text.partition(_NUMBER)
        yield before, after


def layout_of(sentence: Sentence) -> ColumnLayout:
    """The columns of an output that begins with this sentence."""
    return sentence.layout or CONLLU


def _warn_once(message: str, said: set[str]) -> None:
    if message not in said:
        said.add(message)
        warnings.warn(message, HanstholmWarning, stacklevel=2)


def _as_read(sentence: Sentence) -> str:
    columns = (
        sentence.forms,
        sentence.lemmas,
        sentence.upos,
        sentence.xpos,
        sentence.feats,
        sentence.labels,
        sentence.enhanced,
        _with_head_probs(sentence.misc, sentence.head_probs),
    )
    return format_rows(columns, sentence.heads, sentence.foreign, sentence.other_lines)


def _made_valid(
    sentence: Sentence, missing_upos: str, marks_outside: bool
) -> tuple[list[str], str]:
    """The comments and the rows of a sentence that came from no CoNLL file."""
    forms = clean_column(sentence.forms, _clean_form)
    upos = clean_column(sentence.upos, _clean_tag)
    if "" in upos and any(head is not None for head in sentence.heads):
        upos = [tag or missing_upos for tag in upos]
    misc = _spacing(sentence)
    tokens, spaces, ranges = forms, sentence.spaces, {}
    if sentence.multiword_tokens:
        tokens, spaces = list(tokens), list(spaces)
        for first, last, written in reversed(sentence.multiword_tokens):
            form = _clean_form(written)
            ranges[first] = [f"{first + 1}-{last + 1}\t{form}\t{_NO_CELLS}\t{misc[last] or '_'}"]
            misc[first : last + 1] = [""] * (last + 1 - first)
            tokens[first : last + 1] = [form]
            del spaces[first:last]
    text = join_words(tokens, spaces).strip()
    if sentence.spaces_before:
        misc[0] = f"{misc[0]}|SpacesBefore={_escaped(sentence.spaces_before)}".removeprefix("|")
    if sentence.entities:
        misc = with_tags(misc, clean_column(sentence.entities, _clean_tag))
        if marks_outside and sentence.entities[0] == OUTSIDE:
            misc[0] = f"NE={OUTSIDE}|{misc[0]}".removesuffix("|")
    columns: tuple[list[str], ...] = (
        forms,
        clean_column(sentence.lemmas, _clean),
        upos,
        clean_column(sentence.xpos, _clean_tag),
        list(map(_clean_features, sentence.feats)),
        clean_column(sentence.labels, _clean_tag),
        [],
        _with_head_probs(misc, sentence.head_probs),
    )
    return _comments(sentence, text), format_rows(columns, sentence.heads, [], ranges)


def _spacing(sentence: Sentence) -> list[str]:
    """What MISC says of the whitespace after each word."""
    misc = ["" if space else _NO_SPACE for space in sentence.spaces]
    for word, spaces in enumerate(sentence.spaces_after):
        if spaces:
            # What cannot be seen is no space.
            unspaced = "" if any(map(str.isspace, spaces)) else f"{_NO_SPACE}|"
            misc[word] = f"{unspaced}SpacesAfter={_escaped(spaces)}"
    return misc


def _escaped(spaces: str) -> str:
    return "".join(_ESCAPES.get(space) or f"\\u{ord(space):04X}" for space in spaces)


def _comments(sentence: Sentence, text: str) -> list[str]:
    start = ["# newpar"] if sentence.starts_paragraph else []
    end = [f"# sent_id = {_NUMBER}", f"# text = {text}"]
    if not sentence.comments:
        return start + end
    own = [_clean(c) for c in sentence.comments if not (_TEXT.match(c) or DECLARATION.match(c))]
    if any(map(marks_paragraph, own)):
        start = []
    if any(map(_SENT_ID.match, own)):
        del end[0]
    return start + own + end


def _ranked(comments: list[str], sentence: Sentence, rank: int, score: float) -> list[str]:
    if rank > 1:  # It opens no paragraph, and two sentences of a file must not share an ID.
        has_own_id = any(map(_SENT_ID.match, sentence.comments))
        comments = [
            f"{line.rstrip()}-rank{rank}" if has_own_id and _SENT_ID.match(line) else line
            for line in comments
            if not marks_paragraph(line)
        ]
    return [*comments, f"# rank = {rank}", f"# score = {score:.4f}"]


def _with_head_probs(misc: list[str], head_probs: list[float]) -> list[str]:
    if not head_probs:
        return misc
    return [
        f"{HEAD_PROB}{prob:.3f}|{without_head_prob(cell)}".removesuffix("|")
        for cell, prob in zip(misc or [""] * len(head_probs), head_probs)
    ]


def _with_room(layout: ColumnLayout, sentence: Sentence) -> ColumnLayout:
    """A file's columns, and those that it lacks for the result of parsing."""
    needed = ["HEAD", "DEPREL"] if sentence.original or not sentence.from_conll else []
    if sentence.head_probs or sentence.entities:
        needed.append("MISC")
    added = [name for name in needed if name not in layout.roles]
    return replace(layout, names=(*layout.names, *added))


def _rearrange(rows: str, sentence: Sentence, target: ColumnLayout, said: set[str]) -> str:
    """Put rows that have the columns of CoNLL-U, and then the foreign ones, in other columns."""
    source = layout_of(sentence)
    names = [*STANDARD, *(source.names[place] for place in source.foreign)]
    if lost := [name for name in source.roles if name not in target.roles]:
        _warn_once(
            f"The output has the columns of the first file, so it lacks {' '.join(lost)}. "
            "Give files with different columns one at a time.",
            said,
        )
    places = [names.index(name) if name in names else None for name in target.roles]
    return "\n".join(_rearranged(line, places) for line in rows.split("\n"))


def _rearranged(line: str, places: Sequence[int | None]) -> str:
    if not line or line[0] == "#":
        return line
    cells = line.split("\t")
    return "\t".join("_" if place is None else cells[place] for place in places)


@lru_cache(_CACHED_CELLS)
def _clean(value: str, space: str = " ") -> str:
    value = space.join(value.split())
    return unicodedata.normalize("NFC", _CONTROL_CODE.sub(_SUBSTITUTE, value))


_clean_tag = partial(_clean, space="_")


def _clean_form(form: str) -> str:
    return _clean(form) or "_"


@lru_cache(_CACHED_CELLS)
def _clean_features(feats: str) -> str:
    return sort_features(_clean_tag(feats))


def sort_features(feats: str) -> str:
    """Put FEATS in the order of UD, which ignores case. spaCy puts NumType before Number."""
    return "|".join(sorted(feats.split("|"), key=str.lower))
