"""Trees drawn for a terminal, with the words in order from top to bottom."""

from collections.abc import Iterable
from typing import TextIO

from .._heads import ROOT_HEAD
from .messages import printable
from .sentence import Sentence
from .trees import check_tree

# A drawing can be as wide as the sentence is long, so longer sentences are listed instead.
_MAX_DRAWN_WORDS = 400
# By whether the line goes on upwards and downwards.
_DEPENDENT_JOINTS = {(False, True): "┌─", (True, True): "├─", (True, False): "└─"}
_HEAD_JOINTS = {(False, True): "┬─", (True, True): "┼─", (True, False): "┴─"}


def write_tree(sentences: Iterable[Sentence], out: TextIO, *, color: bool = False) -> None:
    """Draw each sentence, with a word, its label and its tag on each line."""
    for sentence in sentences:
        check_tree(sentence)
        if len(sentence) <= _MAX_DRAWN_WORDS:
            branches = _draw(sentence.heads)
        else:
            branches = [
                f"{i} <- {'_' if head is None else head + 1}"
                for i, head in enumerate(sentence.heads, 1)
            ]
        lines = [printable(sentence.caption)]
        for i, branch in enumerate(branches):
            form, label = printable(sentence.forms[i]), printable(sentence.labels[i])
            tag = printable(sentence.upos[i] or sentence.xpos[i])
            if color:
                form, label = f"\x1b[1m{form}\x1b[0m", f"\x1b[36m{label}\x1b[0m"
            prob = f"{sentence.head_probs[i]:.2f}" if sentence.head_probs else ""
            lines.append(f"{branch} {form}  {label}  {tag}  {prob}".rstrip())
        out.write("\n".join(lines) + "\n\n")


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
