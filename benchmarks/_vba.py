"""What the add-in's VBA does to arguments and answers, for a client that stands in its place.

A test runs the VBA itself on the same ranges, and compares what is sent.
"""

from typing import Any, NamedTuple

from xlplugin.hosts.excel.packing import MANY

_BLANK_MARK, _OTHER_MARK = -1.23456789012345e308, -1.54321098765432e308


class Doubles(NamedTuple):
    """An array of Double."""

    rows: list[list[float]]


def as_vba_sends(cells: Any) -> Any:
    """`LotwiseIn`, for a range that lies within the used part of its sheet."""
    is_range = isinstance(cells, list) and isinstance(cells[0], list)
    if not is_range or len(cells) * len(cells[0]) < MANY:
        return cells
    plain = (float, int)
    numbers = [
        [x if type(x) in plain else _BLANK_MARK if x is None else _OTHER_MARK for x in row]
        for row in cells
    ]
    by_column = (x for column in zip(*cells, strict=True) for x in column)
    others = [x for x in by_column if x is not None and type(x) not in plain]
    return Doubles(numbers), (*others, None), _BLANK_MARK, _OTHER_MARK, len(cells), len(cells[0])


def as_vba_shows(answer: Any) -> list[list[Any]]:
    """`LotwiseCall`'s answer as rows, with errors still as text."""
    if not isinstance(answer, list):
        return [[answer]]
    if not isinstance(answer[0], list):
        return [answer]
    if not isinstance(answer[0][0], list):
        return answer
    rows, _, *texts = answer
    for row, column, text in zip(texts[::3], texts[1::3], texts[2::3], strict=True):
        rows[row][column] = text
    return rows
