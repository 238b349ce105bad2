"""Open orders and customers' orders, as quantities at times from today."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.stochastic.replenish.problem import Dated
from templates.errors import FileError
from templates.reading.periods.sequence import span_of
from templates.reading.periods.timeline import as_given
from templates.reading.tables import ItemTable
from templates.reading.tables.joining import Ids
from templates.reading.tables.model import OrderLine
from templates.reading.vocabulary import unit_of_measure
from xlplugin.batch.jobs.replenish.catalogue import Catalogue
from xlplugin.batch.jobs.replenish.cells import DAYS, Cell, Unusable
from xlplugin.batch.jobs.replenish.dates import Assumed, Calendar, starts_of
from xlplugin.batch.jobs.replenish.layout import CUSTOMER_ORDERS, OPEN_ORDERS
from xlplugin.batch.outcome import Remark
from xlplugin.batch.reporting import counted

_JUST_PAST = -1e-6


class Placed(NamedTuple):
    """`due` is when, in words, and `time` is None if nobody knows."""

    item: int
    quantity: float
    time: float | None = None
    due: str = "no due date"
    number: str = ""
    ordered: float = 0.0

    def __str__(self) -> str:
        order = f"order {self.number}" if self.number else "the open order"
        return f"{order} ({self.quantity:,.10g} unit{'s' * (self.quantity != 1)}, {self.due})"


@dataclass(frozen=True)
class Lines:
    catalogue: Catalogue
    calendar: Calendar
    purchase_units: list[str]
    units_per: Floats
    assumed: Assumed

    def open_orders(self, lead_time: Floats) -> tuple[Dated, list[Placed]]:
        lines, assumed = self._read(OPEN_ORDERS.sheet), self.assumed
        summed, listed = self.catalogue.column("on_order"), np.zeros(len(lead_time))
        for line in lines:
            listed[line.item] += line.quantity
        for item in np.flatnonzero(summed > listed + 1e-6).tolist():
            if listed[item]:
                cause = f"has {summed[item]:g} on order, but its lines make {listed[item]:g}"
                self.catalogue.remark(item, cause, self.catalogue.cell(item, "on_order"))
            else:
                lines.append(Placed(item, summed[item]))
        if undated := sum(line.time is None for line in lines):
            assumed["Undated orders"] = (
                f"{counted(undated, 'open order')} without a due date: due within the lead time."
            )
        if overdue := sum((line.time or 0) < 0 for line in lines):
            assumed["Overdue orders"] = (
                f"{counted(overdue, 'open order')} overdue: about to arrive."
            )
        if OPEN_ORDERS.sheet not in self.catalogue.work.sides and np.isnan(summed).all():
            assumed["Open orders"] = "Nothing is on order (Open orders, --open-orders)."
        dated = [
            (k, max(lead_time[k] + ordered, 0) if time is None else time, quantity)
            for k, quantity, time, *_, ordered in lines
        ]
        return Dated.of(dated), lines

    def customer_orders(self) -> Dated:
        return Dated.of([(k, t or 0.0, q) for k, q, t, *_ in self._read(CUSTOMER_ORDERS.sheet)])

    def _read(self, sheet: str) -> list[Placed]:
        catalogue = self.catalogue
        if (table := catalogue.work.sides.get(sheet)) is None:
            return []
        known, found, strays = catalogue.known, [], 0
        spans = self._spans(table)
        bare = dict(zip(catalogue.sales.ids, catalogue.sales.bare_ids or (), strict=False))
        for line in table.lines:
            rows = known.rows(line.item, table.loosely) or known.rows(
                bare.get(line.item, line.item)
            )
            if len(rows) != 1:
                cause = f"has an order that is left out, {self._unmatched(line.item, known)}"
                catalogue.work.remarks.append(Remark(line.item, table.sheet, line.cell, cause))
                strays += 1
                continue
            with catalogue.guarding(item := rows[0]):
                cell = Cell(line.quantity, "Quantity", table.sheet, line.cell)
                if flaw := table.flaws.get((table.sheet, line.cell)):
                    raise Unusable(cell._replace(heading="Its order"), flaw)
                if quantity := (cell.number() or 0.0) * self._units_in(item, line, cell):
                    ordered = min(self.calendar.time(line.ordered or self.calendar.today), 0)
                    when = self._when(table, line, spans)
                    found.append(Placed(item, quantity, *when, line.order or "", ordered))
        if strays:
            self.assumed[f"{sheet} left out"] = (
                f"{counted(strays, 'line')} of {table.sheet}, for want of an item: see Attention."
            )
        return found

    def _units_in(self, item: int, line: OrderLine, cell: Cell) -> float:
        """The stock units in one of the line's."""
        if not line.unit or self.units_per[item] == 1:
            return 1.0
        unit = unit_of_measure(line.unit)
        if unit == unit_of_measure(self.purchase_units[item]):
            return float(self.units_per[item])
        stock_unit = Cell(self.catalogue.detail(item, "unit")).text or "pcs"
        if unit != unit_of_measure(stock_unit):
            cause = f'has an order in "{line.unit}", which is taken as its stock unit'
            self.catalogue.remark(item, cause, cell)
        return 1.0

    def _unmatched(self, name: str, known: Ids) -> str:
        if name in (self.catalogue.sales.bare_ids or ()):
            return "as it names none of the places that stock this item"
        return f"as no single item has this id.{known.hint(name)}"

    def _spans(self, table: ItemTable) -> list[tuple[float, float]]:
        """The first and the last day of each of the table's periods, as times."""
        times, calendar = table.timeline.times, self.calendar
        if times and times.dated:
            spans = [span_of(times.unit, key) for key in times.keys]
            if table.roles.periods:  # a column lasts until the next
                spans = as_given(times, table.timeline.labels, False).spans or spans
            today = calendar.today.toordinal()
            return [((a - today) / calendar.days, (b - today) / calendar.days) for a, b in spans]
        starts = starts_of(table, self.catalogue.sales, calendar, self.assumed)
        length = (DAYS.get(table.timeline.unit, calendar.days) - 1) / calendar.days
        return [(start, start + length) for start in starts]

    def _when(
        self, table: ItemTable, line: OrderLine, spans: list[tuple[float, float]]
    ) -> tuple[float | None, str]:
        if line.slot is None:
            return (_JUST_PAST, "overdue") if line.overdue else (None, "no due date")
        if not spans:
            raise FileError(
                f'{table.sheet}, cell {line.cell}: it is not known when "{line.period}" is. '
                "Give a date with its year."
            )
        start, end = spans[line.slot]
        if start == end:
            return start, f"due {self.calendar.date(start)}"
        # What is due in the period that is under way is not overdue.
        due = f"due in {'period ' * line.period.isdigit()}{line.period}"
        return (max(start, 0.0) if end > _JUST_PAST else start), due
