"""Scores as text."""

from collections.abc import Sequence


def table(rows: Sequence[Sequence[str]]) -> str:
    """Rows of equal length, with the first column set left and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
    return "".join(line.rstrip() + "\n" for line in lines)


def percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.2f}"
