"""Reading a filled template, by the labels that its layout declares."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from templates.errors import FileError
from templates.layouts.model import (
    FORMAT_VERSION,
    MODEL_LABEL,
    VERSION_LABEL,
    Layout,
    TableLayout,
)
from templates.reading.book import Book, Grid, is_blank
from templates.reading.options import ReadOptions
from templates.reading.tables import ItemTable, read_aligned, read_table

_SEARCHED_ROWS = 200


class Setting(NamedTuple):
    """A value that serves every item, and where it came from: a cell, or a command's option."""

    value: Any
    label: str
    sheet: str = ""
    cell: str = ""


@dataclass(frozen=True)
class Filled:
    """What a planner entered. `sides` has those tables that have rows, by their layout's sheet."""

    settings: dict[str, Setting]
    items: ItemTable
    sides: dict[str, ItemTable]


def model_of(book: Book) -> str | None:
    """The name of the template that a book was made from, or None for any other book."""
    start = _start(book)
    if start is None:
        return None
    version = _labelled(start, VERSION_LABEL)
    if version is None or str(version.value) not in (f"{FORMAT_VERSION}", f"{FORMAT_VERSION}.0"):
        found = "no format version" if version is None else f"format version {version.value}"
        raise FileError(
            f"{book.name} has {found}, and this Lotwise reads version {FORMAT_VERSION}. "
            "If a newer Lotwise made it, update this one."
        )
    model = _labelled(start, MODEL_LABEL)
    return str(model and model.value).strip().lower()


def read_filled(book: Book, layout: Layout, options: ReadOptions) -> Filled:
    start = _start(book)
    assert start is not None  # `model_of` has found it
    settings = {}
    for field in layout.settings:
        setting = _labelled(start, field.label, *field.aliases)
        if setting is None and field.required:
            raise FileError(f'{start.name} has lost its line "{field.label}".')
        if setting is not None:
            settings[field.name] = setting
    items = read_sheet(book, layout.items, options)
    if items is None:
        raise FileError(f"{book.name} has no sheet named {layout.items.sheet} with rows in it.")
    for field in layout.items.columns:
        if field.required and field.name not in items.columns:
            raise FileError(f'{items.sheet} has no column "{field.label}".')
    found = {side.sheet: read_sheet(book, side, options, items) for side in layout.sides}
    return Filled(settings, items, {name: table for name, table in found.items() if table})


def _same(cell: Any, *labels: str) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in map(str.lower, labels)


def _labelled(grid: Grid, *labels: str) -> Setting | None:
    """The cell to the right of a label."""
    for r, row in enumerate(grid.rows[:_SEARCHED_ROWS]):
        for c, cell in enumerate(row[:8]):
            if _same(cell, *labels):
                value = row[c + 1] if c + 1 < len(row) else None
                blank = is_blank(value)
                return Setting(
                    None if blank else value, labels[0], grid.name, grid.address(r, c + 1)
                )
    return None


def _start(book: Book) -> Grid | None:
    return next((grid for grid in book.grids if _labelled(grid, MODEL_LABEL)), None)


def read_sheet(
    book: Book, table: TableLayout, options: ReadOptions, items: ItemTable | None = None
) -> ItemTable | None:
    """One of a layout's tables, or None if its sheet is absent or has no rows."""
    grid = next((grid for grid in book.grids if _same(grid.name, table.sheet)), None)
    if grid is None:
        return None
    # The help above the header would pass for a header itself, so it is cut off.
    helps = {field.help for field in (table.key, *table.columns, table.series) if field}
    above = [
        r
        for r, row in enumerate(grid.rows[:20])
        if any(isinstance(cell, str) and cell.partition("\n")[0] in helps for cell in row)
    ]
    first = max(above, default=-1) + 1
    grid = replace(grid, rows=grid.rows[first:], top=grid.top + first)
    filled = (row for row in grid.rows if not all(map(is_blank, row)))
    if next(filled, None) is None or next(filled, None) is None:
        return None
    book = replace(book, grids=[grid])
    if table.by_item and items:
        return read_aligned(book, grid.name, items, options)
    return read_table(
        book,
        table.synonyms,
        replace(options, sheet=None),
        over_time=table.series is not None,
        text_columns=table.text_columns,
    )
