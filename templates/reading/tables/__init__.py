"""A planner's table of items, found in a book and read whatever its shape."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from templates.errors import FileError
from templates.reading.book import Book, Grid, column_letters, is_blank
from templates.reading.cells.numbers import is_number
from templates.reading.options import ReadOptions
from templates.reading.roles.columns import Layout, find_layout
from templates.reading.roles.header import find_header, listed
from templates.reading.tables.aligned import align
from templates.reading.tables.long import read_long
from templates.reading.tables.model import ItemTable
from templates.reading.tables.wide import read_wide
from templates.reading.vocabulary import Columns, Known, key, text_of

__all__ = ["Columns", "ItemTable", "read_aligned", "read_table"]

_CHOICES = {
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy"),
    "bucket": ("day", "week", "month"),
}


def read_table(
    book: Book,
    columns: Columns,
    options: ReadOptions,
    *,
    over_time: bool = True,
    text_columns: Collection[str] = (),
) -> ItemTable:
    """The table on the chosen sheet, or on the first sheet that has one.

    Without `over_time` it is a table of items and known columns, with no periods.
    """
    _check(options)
    known = Known(columns)
    layout = _first_layout(book, known, options, over_time)
    table = _read(layout, known, options, text_columns, fill=True)
    if not table.ids:
        raise FileError(f"{table.sheet} has no items under its header row.")
    notes = [*book.notes, *table.notes]
    others = [g.name for g in book.grids if g.name != table.sheet and g.rows and not g.hidden]
    if others and not options.sheet:
        notes.append(f"The table is on sheet {table.sheet}. For {listed(others)}, give --sheet.")
    return replace(table, notes=notes)


def read_aligned(book: Book, sheet: str, like: ItemTable, options: ReadOptions) -> ItemTable:
    """A second table over time, such as receipts, with the items and periods of `like`.

    `series` has a row for each item of `like`, blank where the sheet has nothing. A date counts in
    the period that it falls in. `address` names cells of the second sheet.
    """
    grid, known = _named(book, sheet), Known({})
    order = options.date_order or (like.timeline.times.order if like.timeline.times else None)
    # Column letters and buckets were given for the first table.
    own = ReadOptions(grid.name, options.decimal, date_order=order)
    header = find_header(grid, known, own, True)
    if header is None and like.periods:  # periods that only --periods could name
        own = replace(own, periods=f"{like.periods[0]}:{like.periods[-1]}")
        header = find_header(grid, known, own, True)
    if header is None:
        if any(is_number(cell) for row in grid.rows for cell in row):
            raise _no_table(book, [grid], known, over_time=True)
        nothing = replace(like, sheet=grid.name, ids=[], series=[], columns={}, headings={})
        return align(replace(nothing, ignored=[], notes=[]), like)
    present = {key(heading) for heading in header.headings} - {""}
    own = replace(own, ignore=tuple(name for name in options.ignore if key(name) in present))
    if all(key(heading) in present for heading in like.id_headings):
        own = replace(own, id_columns=like.id_headings)
    layout = find_layout(header, known, own, True)
    if layout is None:
        raise _no_table(book, [grid], known, over_time=True)
    return align(_read(layout, known, own, (), fill=False), like)


def _check(options: ReadOptions) -> None:
    for name, choices in _CHOICES.items():
        if getattr(options, name) not in (None, *choices):
            raise FileError(f"--{name.replace('_', '-')} must be one of {', '.join(choices)}.")


def _named(book: Book, sheet: str) -> Grid:
    for same in (str, str.casefold, key):
        for grid in book.grids:
            if same(grid.name) == same(sheet):
                return grid
    names = listed([grid.name for grid in book.grids], 20)
    raise FileError(f"{book.name} has no sheet named {sheet}. It has {names}.")


def _likely_sheets(book: Book) -> list[Grid]:
    places = {"demand": -1, "receipts": 1}
    shown = [grid for grid in book.grids if not grid.hidden] or book.grids
    return sorted(shown, key=lambda grid: places.get(key(grid.name), 0))


def _first_layout(book: Book, known: Known, options: ReadOptions, over_time: bool) -> Layout:
    grids = [_named(book, options.sheet)] if options.sheet else _likely_sheets(book)

    def layouts() -> Iterator[Layout | None]:
        doubtful = []
        for grid in grids:
            header = find_header(grid, known, options, over_time)
            if key(grid.name) == "receipts" and len(grids) > 1:
                break  # never in place of a table of demand that could not be read
            if header and header.sure and header.sample:
                yield find_layout(header, known, options, over_time)
            elif header:
                doubtful.append(header)
        for header in doubtful:
            yield find_layout(header, known, options, over_time)

    layout = next(filter(None, layouts()), None)
    if layout is None:
        raise _no_table(book, grids, known, over_time)
    return layout


def _no_table(book: Book, grids: list[Grid], known: Known, over_time: bool) -> FileError:
    filled = [grid for grid in grids if any(not all(map(is_blank, row)) for row in grid.rows)]
    if not filled:
        return FileError(f"{grids[0].name if len(grids) == 1 else book.name} is empty.")
    grid = filled[0]
    counts = [sum(not is_blank(cell) for cell in row) for row in grid.rows[:100]]
    row = counts.index(max(counts))
    cells = listed([text[:30] for cell in grid.rows[row] if (text := text_of(cell))], 6)
    seen = f"{grid.name}, {grid.line(row)} reads: {cells}."
    name = grid.name if len(grids) == 1 else book.name
    if not over_time:
        wanted = listed([column.replace("_", " ") for column in known.names])
        return FileError(f"{name} has no header row with any of the headings {wanted}. {seen}")
    return FileError(
        f"{name} has no header row with periods, such as 2026-01 or Week 1, and none with Date and "
        f"Quantity. {seen} Add a header, or name the period columns with --periods FIRST:LAST."
    )


def _read(
    layout: Layout, known: Known, options: ReadOptions, text_columns: Collection[str], fill: bool
) -> ItemTable:
    if layout.items_across:
        return _read_turned(layout, known, options)
    if layout.date is not None:
        return read_long(layout, options, text_columns, fill)
    return read_wide(layout, known, options, text_columns)


@dataclass(frozen=True)
class _Turned(Grid):
    """A table with periods down and items across, turned on its side."""

    columns: tuple[int, ...] = ()
    """The sheet's column for each of `rows`."""

    def address(self, row: int, column: int) -> str:
        return f"{column_letters(self.columns[row])}{self.top + column + 1}"

    def line(self, row: int) -> str:
        return f"column {column_letters(self.columns[row])}"


def _read_turned(layout: Layout, known: Known, options: ReadOptions) -> ItemTable:
    grid, top = layout.header.grid, layout.header.row
    columns = [layout.date or 0, *layout.items_across]
    rows = [[row[c] for row in grid.rows[top:]] for c in columns]
    rows[0][0] = "Item"
    turned = _Turned(
        grid.name,
        rows,
        grid.top + top,
        separator=grid.separator,
        columns=tuple(grid.left + c for c in columns),
    )
    own = replace(options, ignore=(), id_columns=("Item",))
    header = find_header(turned, known, own, True)
    found = header and find_layout(header, known, own, True)
    if not found or not found.periods or layout.known:
        raise FileError(
            f'{grid.name} has dates under "{layout.header.name(columns[0])}", but no column headed '
            "Quantity."
        )
    table = read_wide(found, known, own, ())
    note = f"The table has periods down {turned.line(0)}, and a column for each item."
    left_out = [h for c, h in enumerate(layout.header.headings) if h and c not in columns]
    return replace(table, notes=[note, *table.notes[1:]], ignored=[*left_out, *table.ignored])
