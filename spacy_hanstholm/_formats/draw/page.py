"""Trees as one HTML page. A sentence wraps, so that its drawing fits a browser's window."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from itertools import groupby
from typing import TextIO

from rich.cells import cell_len

from ..._heads import ROOT_HEAD
from ..._rows.entities import entity_spans
from ..._rows.sentence import Sentence
from ..docs.trees import check_tree
from ..files.messages import printable, shorten

# The class names are displaCy's, which draws a sentence in one line however long it is.
_START = """<!DOCTYPE html>
<html>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Dependency trees</title>
<style>
body { font-family: sans-serif; margin: 1rem auto; padding: 0 1rem; max-width: 1000px }
body { color: #000; background: #fff }
figure { margin: 0; padding: 1rem 0; border-bottom: 1px solid #ddd }
figcaption { margin-bottom: 0.5rem; overflow-wrap: anywhere }
.displacy { display: block; max-width: 100%; height: auto; text-anchor: middle }
.displacy-word { font-size: 16px }
.displacy-tag { font-size: 11px; fill: #555 }
.displacy-arc { fill: none; stroke: #777 }
.displacy-arrowhead { fill: #777 }
.displacy-label { font-size: 12px; fill: #05a; stroke: #fff; stroke-width: 4; paint-order: stroke }
.entity rect { fill: #fdeeb3 }
.entity text { font-size: 11px; font-weight: bold; fill: #740 }
</style>
</head>
<body>
"""
_END = "</body>\n</html>\n"

# In pixels. A page cannot measure its text without a script, so characters are taken to be wide.
_LINE_WIDTH = 1000
_MARGIN = 8
_WORD_CHARACTER, _LABEL_CHARACTER, _BOLD_CHARACTER, _WORD_GAP = 10, 7, 8, 20
_LEVEL_HEIGHT, _TEXT_HEIGHT, _ENTITY_HEIGHT = 22, 56, 14
_LONGEST_TEXT = 40


@dataclass
class _Arc:
    """Within one line. A start or an end of None is in another line."""

    start: float | None
    end: float | None
    left: float
    right: float
    label: str
    level: int = 1


def write_html(sentences: Iterable[Sentence], out: TextIO) -> None:
    """Write a page that needs no other file and has no script, a sentence at a time."""
    out.write(_START)
    for sentence in sentences:
        check_tree(sentence)
        caption = f'<figcaption dir="auto">{escape(printable(sentence.caption))}</figcaption>'
        out.write(f"<figure>\n{caption}\n{_draw(sentence)}\n</figure>\n")
    out.write(_END)


def _draw(sentence: Sentence) -> str:
    forms, labels = (
        [_shown(text) for text in texts] for texts in (sentence.forms, sentence.labels)
    )
    tags = [_shown(upos or xpos) for upos, xpos in zip(sentence.upos, sentence.xpos)]
    kinds = [_shown(tag[2:]) for tag in sentence.entities] or [""] * len(forms)
    widths = list(map(_word_width, forms, tags, labels, kinds))
    places, width = _place_words(widths)
    if _is_right_to_left(sentence.text):
        places = [(line, width - x) for line, x in places]
    words: dict[int, list[str]] = {}
    for (line, x), form, tag in zip(places, forms, tags):
        words.setdefault(line, []).append(
            f'<text class="displacy-token"><tspan class="displacy-word" x="{x:g}" y="18">'
            f'{escape(form)}</tspan><tspan class="displacy-tag" x="{x:g}" y="34">{escape(tag)}'
            "</tspan></text>"
        )
    arcs = _place_arcs(sentence, places, forms, labels, width)
    entities = _draw_entities(sentence, places, widths)
    parts = []
    height = 0
    for line, tokens in words.items():
        height += _LEVEL_HEIGHT * _stack(arcs[line]) + _MARGIN + 4
        drawn = [*entities.get(line, []), *tokens]
        drawn += [*map(_draw_arc, arcs[line]), *map(_draw_label, arcs[line])]
        parts += [f'<g transform="translate(0 {height})">', *filter(None, drawn), "</g>"]
        height += _TEXT_HEIGHT + (_ENTITY_HEIGHT if line in entities else 0)
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    start = f'<svg xmlns="http://www.w3.org/2000/svg" class="displacy" {size}>'
    return "\n".join([start, *parts, "</svg>"])


def _shown(text: str) -> str:
    return shorten(printable(text), _LONGEST_TEXT)


def _is_right_to_left(text: str) -> bool:
    directions = (d for d in map(unicodedata.bidirectional, text) if d in ("L", "R", "AL"))
    return next(directions, "L") != "L"


def _word_width(form: str, tag: str, label: str, entity: str) -> int:
    small = _LABEL_CHARACTER * max(cell_len(tag), cell_len(label))
    return (
        max(_WORD_CHARACTER * cell_len(form), small, _BOLD_CHARACTER * cell_len(entity)) + _WORD_GAP
    )


def _place_words(widths: list[int]) -> tuple[list[tuple[int, float]], int]:
    """Each word's line and the middle of it there, and the width of the drawing."""
    places = []
    line, x, widest = 0, _MARGIN, 0
    for width in widths:
        if x + width + _MARGIN > _LINE_WIDTH:
            line, x = line + 1, _MARGIN
        places.append((line, x + width / 2))
        x += width
        widest = max(widest, x + _MARGIN)
    return places, _LINE_WIDTH if line else widest


def _draw_entities(
    sentence: Sentence, places: list[tuple[int, float]], widths: list[int]
) -> dict[int, list[str]]:
    """For each line, a labelled box behind the words that each entity has on it."""
    boxes: dict[int, list[str]] = {}
    for start, end, label in entity_spans(sentence.entities):
        for line, words in groupby(range(start, end), lambda word: places[word][0]):
            edges = [places[w][1] + side * (widths[w] / 2 - 3) for w in words for side in (-1, 1)]
            left, right = min(edges), max(edges)
            boxes.setdefault(line, []).append(
                f'<g class="entity"><rect x="{left:g}" y="2" width="{right - left:g}" height="52" '
                f'rx="5"/><text x="{(left + right) / 2:g}" y="49">{escape(_shown(label))}</text>'
                "</g>"
            )
    return boxes


def _place_arcs(
    sentence: Sentence,
    places: list[tuple[int, float]],
    forms: list[str],
    labels: list[str],
    width: int,
) -> list[list[_Arc]]:
    """The arcs of each line. One between two lines runs to the edge of each, and names its head."""
    arcs: list[list[_Arc]] = [[] for _ in range(places[-1][0] + 1 if places else 0)]
    onward, back = (0, width) if _is_right_to_left(sentence.text) else (width, 0)
    leaving = set()
    for word, head in enumerate(sentence.heads):
        if head is None or head == ROOT_HEAD:
            continue
        (line, end), (head_line, start) = places[word], places[head]
        if line == head_line:
            start += 5 if end > start else -5  # Clear of the arrow that points at the head.
            arcs[line].append(_Arc(start, end, min(start, end), max(start, end), labels[word]))
            continue
        exit_edge, entry_edge = (onward, back) if head < word else (back, onward)
        label = f"{labels[word]} of {shorten(forms[head], 15)}"
        arcs[line].append(_Arc(None, end, min(entry_edge, end), max(entry_edge, end), label))
        if (head, exit_edge) not in leaving:
            leaving.add((head, exit_edge))
            start += 5 if exit_edge else -5
            left, right = sorted([start, exit_edge])
            arcs[head_line].append(_Arc(start, None, left, right, ""))
    return arcs


def _stack(arcs: list[_Arc]) -> int:
    """Put each arc above the shorter ones that it overlaps, and return the highest level."""
    arcs.sort(key=lambda arc: arc.right - arc.left)
    for count, arc in enumerate(arcs):
        below = (a.level for a in arcs[:count] if a.left < arc.right and arc.left < a.right)
        arc.level = max(below, default=0) + 1
    return max((arc.level for arc in arcs), default=0)


def _draw_arc(arc: _Arc) -> str:
    top = -_LEVEL_HEIGHT * arc.level
    path = f"M{arc.left:g} {top}H{arc.right:g}"
    path += "".join(f"M{x:g} {top}V-1" for x in (arc.start, arc.end) if x is not None)
    drawn = f'<path class="displacy-arc" d="{path}"/>'
    if arc.end is not None:
        drawn += f'<path class="displacy-arrowhead" d="M{arc.end:g} 1l-4 -8h8z"/>'
    return drawn


def _draw_label(arc: _Arc) -> str:
    if not arc.label:
        return ""
    x = (arc.left + arc.right) / 2
    if arc.start is None:  # Its arc may be too short for it, and the edge would cut it off.
        half = _LABEL_CHARACTER * cell_len(arc.label) / 2
        x = min(max(x, half), _LINE_WIDTH - half)
    y = -_LEVEL_HEIGHT * arc.level - 4
    return f'<text class="displacy-label" x="{x:g}" y="{y}">{escape(arc.label)}</text>'
