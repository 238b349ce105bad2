"""What reading a planner's table gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from templates.reading.periods.timeline import Timeline

Field = str | int | None
"""A known column by its name, a period by its index, or None for the id."""


@dataclass(frozen=True)
class ItemTable:
    """Items in the file's order.

    A cell is a float, None if it is blank, or a text that is not a number and is left for the
    model to reject, which spoils only that item.
    """

    sheet: str
    id_header: str
    ids: list[str]
    periods: list[str]
    series: list[list[Any]]
    """Items × periods."""
    columns: dict[str, list[Any]]
    """The known columns that the table has, by their plain name."""
    address: Callable[[int, Field], str]
    """The cell of an item's column (by name), period (by index) or id (None)."""
    ignored: list[str]
    """Headings of the columns that were not used."""
    notes: list[str]
    """How the table was read."""
    item_notes: dict[int, str]
    headings: dict[str, str]
    """The file's own heading for each of `columns`."""
    id_headings: tuple[str, ...] = ()
    timeline: Timeline = field(default_factory=lambda: Timeline([]))
    details: dict[str, list[Any]] = field(default_factory=dict)
    """Each item's description, supplier, unit and price, where the input has them."""
