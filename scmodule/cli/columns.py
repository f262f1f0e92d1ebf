"""Rows of cells as aligned text."""

from collections.abc import Sequence


def aligned(rows: Sequence[Sequence[object]]) -> str:
    """None is a dash, and a flag yes or no. A row of one cell is a heading."""
    cells = [[_text(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*(row for row in cells if len(row) > 1), strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "-" if cell is None else str(cell)
