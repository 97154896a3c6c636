"""The whitespace and the id of a record, read back from the CoNLL-U that was written for it."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import accumulate
from typing import Any

from spacy.tokens import Doc

from ..._heads import ROOT_HEAD
from ..._rows.sentence import Sentence
from ..._typography.spelling import is_blank

_SPACES = re.compile(r"(?:^|[|\t])Spaces(Before|After)=([^|]*)")
_ESCAPE = re.compile(r"\\(?:([strn])|u([0-9A-Fa-f]{4,5}))")
_ESCAPED = {"s": " ", "t": "\t", "r": "\r", "n": "\n"}
_NEWDOC = re.compile(r"#\s*newdoc\s+id\s*=(.*)")


def document_id(sentence: Sentence) -> str:
    return next((match[1].strip() for match in map(_NEWDOC.match, sentence.comments) if match), "")


def whole_records(items: Iterable[list[Sentence] | Doc]) -> Iterator[list[Sentence] | Doc]:
    """Join the pieces into which a reader cuts the long paragraph of a record."""
    held: list[Sentence] = []
    for item in items:
        first = None if isinstance(item, Doc) else item[0]
        if held and (not first or first.starts_paragraph or first.source != held[0].source):
            yield held
            held = []
        if isinstance(item, list) and (held or _opens_record(item[0].comments)):
            held += item
        else:
            yield item
    if held:
        yield held


def _opens_record(comments: list[str]) -> bool:
    return comments[1:2] == ["# newpar"] and comments[0].startswith("# newdoc")


def with_whitespace(s: Sentence) -> Sentence:
    """With a word for each `SpacesAfter` and `SpacesBefore`, as spaCy's tokenizer has a token."""
    cells = [(word, word, misc) for word, misc in enumerate(s.misc)]
    for first, last, _ in s.multiword_tokens:
        cells += [(first, last, line) for line in s.other_lines.get(first, ())]
    gaps = {
        first if side == "Before" else last + 1: text
        for first, last, cell in cells
        if "Spaces" in cell
        for side, value in _SPACES.findall(cell)
        if is_blank(text := _ESCAPE.sub(lambda m: _ESCAPED.get(m[1]) or chr(int(m[2], 16)), value))
    }
    if not gaps:
        return s
    spaces = list(s.spaces)
    for place in filter(None, list(gaps)):
        spaces[place - 1] = gaps[place].startswith(" ")
        if rest := gaps.pop(place).removeprefix(" "):
            gaps[place] = rest
    new = [word + n for word, n in enumerate(accumulate(w in gaps for w in range(len(s))))]

    def widened(column: list[Any], filler: Callable[[int], Any]) -> list[Any]:
        wide = []
        for place in range(len(column) + 1 if column else 0):
            wide += [filler(place)] if place in gaps else []
            wide += column[place : place + 1]
        return wide

    def entity(place: int) -> str:
        after = s.entities[place] if place < len(s) else ""
        return after if after.startswith("I-") else "O"

    has_lemmas, has_upos, has_xpos = map(any, (s.lemmas, s.upos, s.xpos))
    has_tree = any(head is not None for head in s.heads)
    heads = [head if head is None or head == ROOT_HEAD else new[head] for head in s.heads]
    return replace(
        s,
        forms=widened(s.forms, gaps.__getitem__),
        lemmas=widened(s.lemmas, lambda place: gaps[place] if has_lemmas else ""),
        upos=widened(s.upos, lambda _: "SPACE" if has_upos else ""),
        xpos=widened(s.xpos, lambda _: "_SP" if has_xpos else ""),
        feats=widened(s.feats, lambda _: ""),
        heads=widened(heads, lambda place: new[max(place - 1, 0)] if has_tree else None),
        labels=widened(s.labels, lambda _: "dep" if has_tree else ""),
        spaces=widened(spaces, lambda _: False),
        entities=widened(s.entities, entity),
        lines=widened(s.lines, lambda _: s.lines[0]),
        namespaces={name: widened(rows, lambda _: []) for name, rows in s.namespaces.items()},
    )
