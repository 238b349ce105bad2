"""The items of the sales and of the item list, as one table."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.arrays import Bools, Floats
from templates.errors import FileError
from templates.reading.tables import ItemTable
from templates.reading.tables.joining import Ids
from xlplugin.batch.jobs.replenish.cells import Cell, Unusable, cell_of, setting
from xlplugin.batch.jobs.replenish.dates import Assumed, Calendar
from xlplugin.batch.jobs.replenish.layout import BLANKS, ITEMS, LAYOUT
from xlplugin.batch.outcome import Remark
from xlplugin.batch.reporting import counted
from xlplugin.batch.units import in_periods
from xlplugin.batch.work import Work
from xlplugin.cells.faults import VALUE

_SETTINGS = {each.name for each in LAYOUT.settings}
_SLUMP = 0.6


@dataclass(frozen=True)
class Catalogue:
    """Items with sales come first. An item's cell in the list overrides that in the sales."""

    work: Work
    ids: list[str]
    sales: ItemTable
    sales_rows: list[list[int]]
    listing: ItemTable | None
    listed_rows: list[int | None]

    @cached_property
    def known(self) -> Ids:
        return Ids(self.ids)

    def find(self, name: str) -> int | None:
        """The one item that another table or a setting means."""
        rows = self.known.rows(name, bool(self.listing and self.listing.loosely)) if name else []
        return rows[0] if len(rows) == 1 else None

    def has(self, name: str) -> bool:
        listed = any(table and name in table.columns for table in (self.listing, self.sales))
        return listed or bool(self.for_all(name).text)

    def for_all(self, name: str) -> Cell:
        """A column's value that was given for every row. The layout's own settings rank lower."""
        return Cell() if name in _SETTINGS else setting(self.work, name)

    def usable(self) -> list[int]:
        if items := [item for item in range(len(self.ids)) if item not in self.work.failures]:
            return items
        listed = [str(self.work.failures[item]) for item in range(min(8, len(self.ids)))]
        raise FileError("\n  ".join(["No item can be planned:", *listed]))

    def _rows(self, item: int) -> Iterator[tuple[ItemTable, int]]:
        if self.listing and (row := self.listed_rows[item]) is not None:
            yield self.listing, row
        for row in self.sales_rows[item]:
            yield self.sales, row

    def cell(self, item: int, name: str) -> Cell:
        for table, row in self._rows(item):
            if name in table.columns and table.columns[name][row] not in (None, ""):
                return cell_of(table, row, name)
        return self.for_all(name)

    def detail(self, item: int, name: str) -> object:
        found = (t.details[name][row] for t, row in self._rows(item) if name in t.details)
        return next(filter(None, found), None)

    def texts(self, name: str) -> list[str]:
        return [
            self.cell(item, name).text or Cell(self.detail(item, name)).text
            for item in range(len(self.ids))
        ]

    def column(self, name: str, read: Callable[[Cell], float | None] = Cell.number) -> Floats:
        """NaN for a blank, and for a cell that cannot be read, whose item then fails."""
        values = np.full(len(self.ids), np.nan)
        for item in range(len(values)) if self.has(name) else ():
            with self.guarding(item):
                if (value := read(self.cell(item, name))) is not None:
                    values[item] = value
        return values

    @contextmanager
    def guarding(self, *items: int) -> Iterator[None]:
        try:
            yield
        except Unusable as error:
            for item in items:
                self.fail(item, error.cause, error.cell)

    def _remark(self, item: int, cause: str, cell: Cell | None) -> Remark:
        if cell and cell.address:
            return Remark(self.ids[item], cell.sheet, cell.address, cause)
        table, row = next(self._rows(item))
        return Remark(self.ids[item], *table.place(row, None), cause)

    def fail(self, item: int, cause: str, cell: Cell | None = None) -> None:
        self.work.codes[item] = VALUE
        self.work.failures.setdefault(item, self._remark(item, cause, cell))

    def remark(self, item: int, cause: str, cell: Cell | None = None) -> None:
        self.work.remarks.append(self._remark(item, cause, cell))


def catalogue_of(work: Work) -> Catalogue:
    sales, listing = work.table, work.sides.get(ITEMS.sheet)
    rows: dict[str, list[int]] = {}
    # Sales by place are summed where there is one stock for all the places.
    unplaced = listing is not None and sales.bare_ids is not None and not listing.bare_ids
    pooled = unplaced and listing is not None and "opening_stock" in listing.columns
    for row, name in enumerate((pooled and sales.bare_ids) or sales.ids):
        rows.setdefault(name, []).append(row)
    ids, sales_rows = list(rows), list(rows.values())
    listed: list[int | None] = [None] * len(ids)
    if listing:
        bare = sales.bare_ids or sales.ids
        known = Ids(list(ids), [bare[own[0]] for own in sales_rows])
        for row, name in enumerate(listing.ids):
            found_at = known.rows(name, listing.loosely)
            if len(found_at) == 1 or (found_at and unplaced):
                for item in found_at:
                    listed[item] = row
            else:
                if hint := known.hint(name):
                    cause = f"has no sales.{hint}"
                    work.remarks.append(Remark(name, *listing.place(row, None), cause))
                ids.append(listing.ids[row])
                sales_rows.append([])
                listed.append(row)
    notes = {row: text for row, text in sales.item_notes.items() if "same id" not in text}
    summed = [f"{sales.sheet} is summed over its places, as each item has one stock."] * pooled
    work = replace(work, table=replace(sales, item_notes=notes, left_out=sales.left_out + summed))
    found = Catalogue(work, ids, sales, sales_rows, listing and in_periods(listing), listed)
    for item, own in enumerate(sales_rows):
        if len(own) > 1 and not pooled:
            stock = ". Its stock is that of the first" * ("opening_stock" in sales.columns)
            found.remark(item, f"has {len(own)} rows of sales, which are added up{stock}")
    return found


def history_of(catalogue: Catalogue, calendar: Calendar, assumed: Assumed) -> Floats:
    """The finished periods, with NaN for those that say nothing about demand."""
    sales, periods = catalogue.sales, calendar.finished
    history = np.full((len(catalogue.ids), len(periods)), np.nan)
    for item, rows in enumerate(catalogue.sales_rows):
        if not rows:
            history[item] = 0.0
        for row in rows:
            with catalogue.guarding(item):
                own = _numbers(sales, row, periods)
                history[item] = np.where(
                    np.isnan(history[item]), own, history[item] + np.nan_to_num(own)
                )
    sold = np.array([bool(rows) for rows in catalogue.sales_rows])
    sold[list(catalogue.work.failures)] = False
    _settle_blanks(catalogue.work, history, sold, assumed)
    totals = np.nansum(history.clip(0), axis=0)
    doubtful = not sales.timeline.seen and "Last period" not in assumed and len(totals) > 8
    if doubtful and not calendar.elapsed and totals[-1] < _SLUMP * totals[-9:-1].min():
        assumed["Last period"] = (
            f"{sales.periods[periods[-1]]} sold far less than the periods before, and is taken as "
            "finished. If it is not, give the day of the run (Today, --today) or leave it out."
        )
    return history


def _numbers(sales: ItemTable, row: int, periods: range) -> Floats:
    cells = sales.series[row][periods.start : periods.stop]
    if not any(isinstance(cell, str) or abs(cell or 0) > 1e11 for cell in cells):
        return np.array(cells, dtype=np.float64)
    read = []
    for cell, period in zip(cells, periods, strict=True):
        place = sales.place(row, period)
        if place in sales.flaws:
            raise Unusable(Cell(None, "Its row", *place), sales.flaws[place])
        read.append(Cell(cell, "Sales", *place).number(-1e11))
    return np.array(read, dtype=np.float64)


def _settle_blanks(work: Work, history: Floats, sold: Bools, assumed: Assumed) -> None:
    """A pivot table leaves a period without sales blank. It is known by having no 0 at all."""
    said = setting(work, "blank_sales").choice(BLANKS)
    alive = np.logical_or.accumulate(history > 0, axis=1)
    gaps = np.isnan(history) & alive & sold[:, None]
    zero = np.full(len(history), said == "zero")
    if said is None and gaps.any():
        if not (history[sold] == 0).any():
            smallest = np.where(history > 0, history, np.inf).min(axis=1)
            zero = (3 * gaps.sum(axis=1) >= alive.sum(axis=1)) | (smallest <= 3)
            zero &= gaps.any(axis=1)
        counts = {
            "periods without demand": int(zero.sum()),
            "periods out of stock": int((gaps.any(axis=1) & ~zero).sum()),
        }
        taken = " and ".join(f"{what} for {counted(n, 'item')}" for what, n in counts.items() if n)
        assumed["Blank sales"] = f"Blanks are taken as {taken} (Blank sales, --blank-sales)."
    history[zero] = np.nan_to_num(history[zero])
