"""Trees drawn for a terminal, with the words in order from top to bottom."""

from collections.abc import Iterable
from typing import TextIO

from rich.cells import cell_len

from ..._heads import ROOT_HEAD
from ..._rows.entities import OUTSIDE, at_beginnings
from ..._rows.sentence import Sentence
from ..docs.trees import check_tree
from ..files.messages import printable

# A drawing can be as wide as the sentence is long, so longer sentences are listed instead.
_MAX_DRAWN_WORDS = 400
_BOLD, _CYAN, _YELLOW = "\x1b[1m{}\x1b[0m", "\x1b[36m{}\x1b[0m", "\x1b[33m{}\x1b[0m"
# By whether the line goes on upwards and downwards.
_DEPENDENT_JOINTS = {(False, True): "┌─", (True, True): "├─", (True, False): "└─"}
_HEAD_JOINTS = {(False, True): "┬─", (True, True): "┼─", (True, False): "┴─"}


def write_tree(sentences: Iterable[Sentence], out: TextIO, *, color: bool = False) -> None:
    """Draw each sentence, with a word, its label, its tag and any entity tag on each line."""
    for sentence in sentences:
        check_tree(sentence)
        if len(sentence) <= _MAX_DRAWN_WORDS:
            branches, filler = _draw(sentence.heads), "─"
        else:
            filler = " "
            branches = [
                f"{i} <- {'_' if head is None else head + 1}"
                for i, head in enumerate(sentence.heads, 1)
            ]
        tags = [upos or xpos for upos, xpos in zip(sentence.upos, sentence.xpos)]
        probs = [f"{prob:.2f}" for prob in sentence.head_probs]
        columns = [
            _aligned(sentence.forms, _BOLD if color else "{}"),
            _aligned(sentence.labels, _CYAN if color else "{}"),
            _aligned(tags),
        ]
        if probs:
            columns.append(probs)
        if sentence.entities:
            entities = ["" if tag == OUTSIDE else tag for tag in sentence.entities]
            for word, prob in at_beginnings(sentence.entities, sentence.entity_probs).items():
                entities[word] += f" {prob:.2f}"
            columns.append(
                [_YELLOW.format(e) if color and e else e for e in map(printable, entities)]
            )
        lines = [printable(sentence.caption)]
        width = max(map(len, branches), default=0)
        for branch, *cells in zip(branches, *columns):
            lines.append(f"{branch.ljust(width, filler)} {'  '.join(cells)}".rstrip())
        out.write("\n".join(lines) + "\n\n")


def _aligned(column: list[str], style: str = "{}") -> list[str]:
    """Pad each cell to one width in a terminal, where 犬 is two wide and an accent none."""
    cells = [printable(cell) for cell in column]
    widths = [cell_len(cell) for cell in cells]
    widest = max(widths, default=0)
    return [style.format(cell) + " " * (widest - width) for cell, width in zip(cells, widths)]


def _draw(heads: list[int | None]) -> list[str]:
    """Give each head a vertical line that joins its dependents, right of its own head's line."""
    dependents: list[list[int]] = [[] for _ in heads]
    queue = []  # Each word with the column where its own line starts, heads first.
    for word, head in enumerate(heads):
        if head is None or head == ROOT_HEAD:
            queue.append((word, 0))
        else:
            dependents[head].append(word)
    rows: list[dict[int, str]] = [{} for _ in heads]
    for word, start in queue:
        column = start + 1
        if dependents[word]:
            top, bottom = min(word, dependents[word][0]), max(word, dependents[word][-1])
            # Only crossing arcs find the column taken.
            while any(column in rows[row] for row in range(top, bottom + 1)):
                column += 1
            for row in range(top, bottom + 1):
                rows[row][column] = "│ "
            rows[word][column] = _HEAD_JOINTS[word > top, word < bottom]
            for row in dependents[word]:
                rows[row][column] = _DEPENDENT_JOINTS[row > top, row < bottom]
                queue.append((row, column))
    return [_draw_row(rows[word], start) for word, start in sorted(queue)]


def _draw_row(cells: dict[int, str], start: int) -> str:
    parts = []
    for column in range(1, max(cells, default=1) + 1):
        if column < start:
            parts.append(cells.get(column, "  "))
        else:  # The word's own line, which passes behind the vertical ones.
            parts.append(cells.get(column, "──").replace(" ", "─"))
    return "".join(parts)
