"""Each item's supplier, that supplier's terms, and lead times."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from math import inf

import numpy as np

from engine.arrays import Floats
from engine.stochastic.replenish.problem import NOISE, Index, Supplier
from templates.errors import FileError
from xlplugin.batch.jobs.replenish.catalogue import Catalogue
from xlplugin.batch.jobs.replenish.cells import Cell, Unusable, cell_of, days_in, setting
from xlplugin.batch.jobs.replenish.dates import Assumed, Calendar
from xlplugin.batch.jobs.replenish.layout import OPEN_ORDERS, SUPPLIERS, TIME_UNITS
from xlplugin.batch.outcome import Remark
from xlplugin.batch.reporting import counted

NO_SUPPLIER = "No supplier"
_ORDER_COST = 25.0
_LEAD_DAYS = 14
_LONGEST_DAYS = 731


@dataclass
class Durations:
    """Reads lengths of time as periods, and keeps those that named no unit."""

    calendar: Calendar
    usual: float | None
    """The days in the unit that the planner has named for those."""
    bare: list[tuple[float, Cell]] = field(default_factory=list)

    def __call__(self, cell: Cell) -> float | None:
        if (found := cell.duration()) is None:
            return None
        number, days = found[0], found[1] or self.usual
        if days is None and number:
            self.bare.append((number, cell))
        elif number * (days or 0) > min(_LONGEST_DAYS, 150 * self.calendar.days):
            raise Unusable(cell, f"is too long to plan for: {cell.text}")
        return number * (days or self.calendar.days) / self.calendar.days

    def settle(self, by_day: bool, assumed: Assumed) -> None:
        """An ERP counts days, and a planner's own table counts periods. 14 could be either."""
        if not self.bare:
            return
        unit, (most, cell) = self.calendar.unit, max(self.bare, key=lambda found: found[0])
        doubt = 150 if unit == "day" else 14 if unit == "week" and not by_day else 7
        if most >= doubt:
            place = f"{cell.sheet}, cell {cell.address}: " if cell.address else ""
            raise FileError(
                f"{place}{cell.heading} is {most:g}. Is that days or {unit}s? Put the unit in the "
                f'heading, as in "{cell.heading} (days)", or give it as Lead time unit '
                "(--lead-time-unit days)."
            )
        assumed["Time unit"] = (
            f"{cell.heading} names no unit, and is taken in {unit}s (Lead time unit, "
            "--lead-time-unit)."
        )


@dataclass(frozen=True)
class Terms:
    names: list[str]
    suppliers: list[Supplier]
    of_item: Index
    lead_time: Floats
    """Per item."""


def terms_of(catalogue: Catalogue, calendar: Calendar, assumed: Assumed) -> Terms:
    work, table = catalogue.work, catalogue.work.sides.get(SUPPLIERS.sheet)
    unit = setting(work, "lead_time_unit").choice(TIME_UNITS)
    periods = Durations(calendar, days_in(unit or ""))
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(table.ids if table else ()):
        rows.setdefault(_key(name), []).append(row)
    members: dict[str, list[int]] = {}
    named = _named(catalogue, [table.ids[own[0]] for own in rows.values()] if table else [])
    for item, name in enumerate(named):
        members.setdefault(_key(name), []).append(item)
    order_cost = setting(work, "order_cost").number()
    lead = catalogue.column("delivery_time", periods)
    names: list[str] = []
    of_item, suppliers, costless = np.zeros(len(named), np.intp), [], 0
    for key, items in members.items():
        of_item[items] = len(names)
        names.append(named[items[0]] or NO_SUPPLIER)
        own = (
            [{n: cell_of(table, row, n) for n in table.columns} for row in rows.get(key, ())]
            if table
            else []
        )
        cells = _Rows(own, catalogue.for_all)
        if table and key and not cells.rows:
            cause = "is not in the table of suppliers, so it is planned without any terms"
            work.remarks.append(Remark(names[-1], table.sheet, "", cause))
        suppliers.append(Supplier())
        with catalogue.guarding(*items):
            cost = cells["order_cost"].number()
            if cost is None:
                costless += bool(key) and order_cost is None
                cost = _ORDER_COST * bool(key) if order_cost is None else order_cost
            suppliers[-1] = _supplier(cells, cost, periods, assumed)
            if (usual := periods(cells["delivery_time"])) is not None:
                lead[items] = np.where(np.isnan(lead[items]), usual, lead[items])
        if suppliers[-1].every > 1 and not cells["next_order"].text:
            assumed["Order rhythm"] = (
                "Suppliers with Order every and no Next order date are taken to be due in this run."
            )
    general = periods(setting(work, "delivery_time"))
    periods.settle(catalogue.sales.timeline.seen is not None, assumed)
    if general is None and (unknown := int(np.isnan(lead).sum())):
        assumed["Lead time"] = f"2 weeks, for {counted(unknown, 'item')} (Lead time, --lead-time)."
    if costless:
        assumed["Order cost"] = (
            f"{_ORDER_COST:g} an order, for {counted(costless, 'supplier')} "
            "(Order cost, --order-cost)."
        )
    if "" in members:
        assumed["Supplier"] = (
            f"None is named for {counted(len(members['']), 'item')}. They are listed under "
            f'"{NO_SUPPLIER}".'
        )
    lead[np.isnan(lead)] = _LEAD_DAYS / calendar.days if general is None else general
    return Terms(names, suppliers, of_item, lead)


def _key(name: str) -> str:
    return " ".join(name.casefold().replace(".", "").replace(",", " ").split())


def _named(catalogue: Catalogue, listed: list[str]) -> list[str]:
    """The item's own supplier, or that of its open orders, or the only one there is."""
    named = catalogue.texts("supplier")
    if not any(named) and len(listed) == 1:
        return listed * len(named)
    orders = catalogue.work.sides.get(OPEN_ORDERS.sheet)
    ordered = {
        line.item: line.supplier for line in (orders.lines if orders else ()) if line.supplier
    }
    return [name or ordered.get(item, "") for name, item in zip(named, catalogue.ids, strict=True)]


@dataclass(frozen=True)
class _Rows:
    """A supplier has a row for each closure. In all else its rows have to agree."""

    rows: list[dict[str, Cell]]
    for_all: Callable[[str], Cell]

    def __getitem__(self, name: str) -> Cell:
        first, *others = [row[name] for row in self.rows if row.get(name, Cell()).text] or [
            self.for_all(name)
        ]
        for other in others:
            if other.text != first.text:
                raise Unusable(other, f"is {other.text} here, but {first.text} in {first.address}")
        return first


def _next_of(weekdays: Sequence[int], time: float, calendar: Calendar) -> float:
    """The first of these weekdays from this time on."""
    day = calendar.date(time)
    return calendar.time(day + timedelta(min((each - day.weekday()) % 7 for each in weekdays)))


def _supplier(cells: _Rows, order_cost: float, periods: Durations, assumed: Assumed) -> Supplier:
    calendar = periods.calendar
    capacity, truck_cost = (
        cells[name].number() or 0.0 for name in ("truck_capacity", "truck_cost")
    )
    if truck_cost and not capacity:
        raise Unusable(cells["truck_cost"], "is given without a Truck capacity")
    rhythm = periods(cells["every"]) or 1
    every, first, weekdays = max(1, round(rhythm)), 0.0, cells["weekday"].weekdays()
    if abs(every - rhythm) > 0.1:
        assumed["Order every"] = f"It is rounded to whole {calendar.unit}s, as the sales are."
    if day := cells["next_order"].day():
        first = calendar.time(day)
        if first * calendar.days > _LONGEST_DAYS / 2:
            raise Unusable(cells["next_order"], f"is more than a year away: {day}")
        if first < 0:
            late = -first % every * calendar.days
            # Months differ in length, so a monthly order day drifts by a day or two.
            first = 0.0 if late < (3 if calendar.days > 27 else 0.5) else first % every
    elif weekdays:
        first = _next_of(weekdays, 0.0, calendar)
    closed = []
    for row in cells.rows:
        start, end = (row.get(name, Cell()).day() for name in ("closed_from", "closed_to"))
        if start and not end:
            raise Unusable(row["closed_from"], "is given without a Closed to")
        if start and end and end < start:
            raise Unusable(row["closed_to"], f"is {end}, which is before {start}")
        if end:
            closed.append(
                (calendar.time(start) if start else -inf, calendar.time(end) + 1 / calendar.days)
            )
    # An order that a closure holds up goes out on reopening, and does not wait for a whole turn.
    for shut, reopens in sorted(closed):
        if shut <= first + NOISE < reopens < _LONGEST_DAYS / 2 / calendar.days:
            first = _next_of(weekdays or range(5), reopens, calendar)
    return Supplier(
        order_cost, cells["min_value"].number() or 0.0, capacity, truck_cost, every, first, closed
    )
