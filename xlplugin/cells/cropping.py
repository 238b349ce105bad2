"""Whole columns and rows, without the blanks that fill them up to the edge of the sheet.

Calc's own Python loads this too, so it imports nothing of Lotwise and nothing from numpy.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

SHEET_LENGTHS = (16_384, 65_536, 1_048_576)
"""The columns of a sheet, and the rows of an old and a new one."""
LONG = 16_000
"""No shorter range is taken to reach the edge."""
BLANKS = (None, "")


class Cropped(NamedTuple):
    """A range of `height` × `width` cells, blank but for the `rows` in its top left corner."""

    rows: Sequence[Sequence[object]]
    height: int
    width: int


def reaches_edge(length: int) -> bool:
    """Whether so many rows or columns are those of A:A, A2:A1048576, 2:2 or C2:XFD2."""
    return length >= LONG and (
        length >= 1_000_000 or any(0 <= edge - length <= 384 for edge in SHEET_LENGTHS)
    )


def crop(cells: Cropped, blanks: Collection[object] = BLANKS) -> Cropped:
    """Without the blank rows and columns at the end, where they run to the edge of the sheet."""
    rows = cells.rows
    if reaches_edge(cells.height):
        rows = rows[: len(rows) - _blank_lines(map(tuple, reversed(rows)), blanks) or 1]
    if reaches_edge(cells.width):
        last_first = zip(*map(reversed, rows))  # noqa: B905  (Calc may have Python 3.8)
        width = len(rows[0]) - _blank_lines(last_first, blanks) or 1
        rows = [row[:width] for row in rows]
    return cells._replace(rows=rows)


def _blank_lines(lines: Iterable[tuple[object, ...]], blanks: Collection[object]) -> int:
    """How many lines come before the first that holds something. Equal ones are judged once."""
    count = 0
    for line, run in groupby(lines):
        if not all(cell in blanks for cell in line):
            break
        count += sum(1 for _ in run)
    return count
