"""Open orders and stock as they really are, for any job that plans orders over time."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from math import ceil, isfinite
from typing import NamedTuple

import numpy as np

from engine.arrays import ROUNDING, Floats
from templates.errors import FileError
from templates.layouts.model import Field, TableLayout
from templates.reading import vocabulary as words
from templates.reading.cells.numbers import summed
from templates.reading.options import Choice, Question
from templates.reading.periods.sequence import Times
from templates.reading.periods.timeline import Timeline
from templates.reading.tables import ItemTable, OrderLine
from templates.reading.tables.joining import BEFORE, Ids, place_periods, unmatched
from xlplugin.batch.outcome import Remark
from xlplugin.batch.work import Assembled, Place, Work

RECEIPTS = TableLayout(
    "Receipts",
    Field("receipt_names", "Item", "", "As named on the Items sheet", "text", required=True),
    series=Field(
        "scheduled",
        "Receipts",
        "units",
        "Optional: orders already placed, by arrival. Keep the periods of the Items sheet.",
    ),
    by_item=True,
    purpose="open-orders",
)
ON_ORDER = Field("on_order", "On order", "units", "Optional: open orders that have no dates")

_MOST_STRAYS = 10

Cell = float | str | None


class Booked(NamedTuple):
    """Open orders by item and period. A text stands for a line that cannot be counted."""

    series: list[list[Cell]]
    lines: dict[int, list[tuple[int, OrderLine]]]
    """Each item's lines with their periods, which may lie beyond the last."""
    remarks: list[Remark]
    flaws: dict[Place, str]


def book(
    table: ItemTable,
    ids: Sequence[str],
    timeline: Timeline,
    lead_times: Sequence[float] | None = None,
    like: ItemTable | None = None,
) -> Booked:
    """Put each line on its item and period. Lead times are in periods, NaN where unknown.

    `like` is the table that has these ids, for their places and units of measure.
    """
    count, known = len(timeline.labels), Ids(ids, like.bare_ids if like else None)
    units = like.details.get("unit") if like else None
    slots = place_periods(table.timeline, timeline)
    booked = Booked([[None] * count for _ in ids], {}, [], dict(table.flaws))
    strays: list[Remark] = []
    for line in table.lines:
        rows = known.rows(line.item, table.loosely)
        rows = [rows[line.twin[0]]] if len(rows) == line.twin[1] else rows
        cause, remark = "", ""
        if not rows:
            hint = known.hint(line.item).removesuffix(".")
            remark = f"matches no item of the plan, so it is left out{hint and '.'}{hint}"
        elif len(rows) > 1:
            cause = (
                f"an open order is for this id, which {len(rows)} rows have. Give each an id of "
                "its own"
            )
        elif units and units[rows[0]] and line.unit and _differ(line.unit, units[rows[0]]):
            cause = f"an open order is in {line.unit}, and the demand in {units[rows[0]]}"
        if cause:
            booked.flaws[table.sheet, line.cell] = cause
            line = line._replace(quantity=f"({cause})")
        for item in rows:
            period = 0
            if not isinstance(line.quantity, str):
                lead = lead_times[item] if lead_times else float("nan")
                period, remark = _period(table, line, slots, timeline, lead)
            booked.lines.setdefault(item, []).append((period, line))
            if period < count:
                booked.series[item][period] = summed([booked.series[item][period], line.quantity])
        if remark:
            name = ids[rows[0]] if rows else line.item
            (booked.remarks if rows else strays).append(
                Remark(name, table.sheet, line.cell, f"{described(line)} {remark}")
            )
    if len(strays) > _MOST_STRAYS:  # a company's orders beside one planner's items
        names = sorted({each.item for each in strays}, key=lambda name: not known.hint(name))
        text = f"{len(strays):,} lines are left out. {unmatched(table, names, known)[0]}"
        strays = [Remark("Open orders", table.sheet, "", text)]
    booked.remarks.extend(strays)
    return booked


def described(line: OrderLine) -> str:
    amount = "" if isinstance(line.quantity, str) else f" of {line.quantity:,.10g}"
    return f"open order {line.order}{amount}" if line.order else f"an open order{amount}"


def _differ(unit: str, other: str) -> bool:
    return words.unit_of_measure(unit) != words.unit_of_measure(other)


def _period(
    table: ItemTable, line: OrderLine, slots: Sequence[int | None], timeline: Timeline, lead: float
) -> tuple[int, str]:
    """The period in which a line counts, and what to say if that is not simply when it is due."""
    labels = timeline.labels
    if line.slot is None and not line.overdue:
        return _undated(table, line, timeline, lead)
    period = BEFORE if line.slot is None else slots[line.slot]
    if period is None:
        advice = "Name the periods alike."
        if line.due:
            advice = "Give the first period's first day with --start, as in --start 2026-03-02."
            advice = "Give --date-order." if labels[0].count("/") == 2 else advice
        raise FileError(
            f"{table.sheet}, cell {line.cell}: {line.period} cannot be placed among the periods "
            f"{labels[0]} to {labels[-1]}. {advice}"
        )
    if period == BEFORE:
        due = f" (due {line.period})" if line.period else ""
        return 0, f"is overdue{due}, and counts in the first period"
    if period >= len(labels):
        return period, f"is due {line.period}, after the last period, so it is left out"
    return period, ""


def _undated(table: ItemTable, line: OrderLine, timeline: Timeline, lead: float) -> tuple[int, str]:
    """An order that has been placed arrives by the lead time at the latest."""
    roles, start = table.roles, 0
    if line.ordered and not roles.dates and not isfinite(lead) and roles.ordered is not None:
        raise Question(
            f'{table.sheet} has only "{roles.name(roles.ordered)}", and no due date. Add one, or '
            "give --lead-time, so that it is known when the orders arrive.",
            [
                Choice(
                    "--date-column",
                    roles.option_for(roles.ordered),
                    f"They arrive on that day: {line.ordered}",
                )
            ],
        ).about(roles.purpose)
    if line.ordered and timeline.spans:
        start = _since(line.ordered, timeline)
    period = max(start + _whole(lead), 0)
    why = "one lead time after it was placed" if start else "by the lead time"
    return period, f"has no due date, and {_counts(period, timeline, why)}"


def _since(day: date, timeline: Timeline) -> int:
    """The period of a day, counted back from the first one if it lies before that."""
    assert timeline.spans
    first, last = timeline.spans[0]
    if day.toordinal() < first:
        return (day.toordinal() - first) // (last - first + 1)
    return place_periods(Timeline([""], Times("day", [day.toordinal()], True)), timeline)[0] or 0


def _whole(lead: float) -> int:
    return ceil(lead * (1 - ROUNDING)) if isfinite(lead) and lead > 0 else 0


def _counts(period: int, timeline: Timeline, why: str) -> str:
    if period >= len(timeline.labels):
        return f"is left out: {why}, it comes after the last period"
    return f"counts in {timeline.labels[period]}, {why}"


def take_in(work: Work) -> Work:
    """The work with `receipts` from the open orders and the On order column, and stock owed."""
    work = with_debts(work)
    table, booked = work.table, _booked(work)
    on_order = table.columns.get(ON_ORDER.name, ())
    if booked is None and not any(on_order):
        return work
    booked = booked or Booked([[None] * len(table.periods) for _ in table.ids], {}, [], {})
    work.remarks.extend(booked.remarks)
    for item, cell in enumerate(on_order):
        lines = (line.quantity for _, line in booked.lines.get(item, ()))
        listed = sum(quantity for quantity in lines if not isinstance(quantity, str))
        if isinstance(cell, str) or (cell or 0) < 0:
            booked.series[item][0] = cell
        elif cell and cell > listed * (1 + ROUNDING):
            period = _whole(_lead(work, item))
            if period < len(table.periods):
                booked.series[item][period] = summed([booked.series[item][period], cell - listed])
            more = " more than its open orders list" if listed else ""
            text = (
                f"has {cell - listed:,.10g} on order{more}, with no date. That "
                f"{_counts(period, table.timeline, 'by the lead time')}"
            )
            work.remarks.append(Remark(table.ids[item], *table.place(item, ON_ORDER.name), text))
    sheet = next(
        (side.sheet for side in work.sides.values() if side.roles.purpose == "open-orders"), ""
    )

    def place(item: int, period: int) -> Place:
        own = [line for t, line in booked.lines.get(item, ()) if t == period]
        bad = [line for line in own if isinstance(line.quantity, str) or line.quantity < 0]
        if bad or (own and not (on_order and on_order[item])):
            return sheet, (bad or own)[0].cell
        return table.place(item, ON_ORDER.name if on_order else None)

    flawed = replace(table, flaws=table.flaws | booked.flaws)
    return replace(work, table=flawed).using(receipts=Assembled(booked.series, place))


def order_periods(work: Work) -> list[list[float]] | None:
    """The argument of that name: a 0 for each closed period."""
    timeline = work.table.timeline
    return [list(map(float, timeline.open))] if timeline.closed else None


def _booked(work: Work) -> Booked | None:
    table = work.table
    for side in work.sides.values():
        if side.roles.purpose == "open-orders":
            undated = any(line.slot is None for line in side.lines)
            leads = [_lead(work, item) for item in range(len(table.ids))] if undated else None
            return book(side, table.ids, table.timeline, leads, table)
    return None


def _lead(work: Work, item: int) -> float:
    lead = work.number("lead_time", item)
    return lead if isinstance(lead, float) else 0.0  # the plan reports the cell


def with_debts(work: Work) -> Work:
    """Stock below zero is demand that has not been met yet."""
    table = work.table
    stock = list(table.columns.get("opening_stock", ()))
    owing = [k for k, cell in enumerate(stock) if isinstance(cell, float) and cell < 0]
    if not owing:
        return work
    series = list(table.series)
    for k in owing:
        text = (
            f"has a stock of {stock[k]:,.10g}. That is owed, and added to the first period's demand"
        )
        work.remarks.append(Remark(table.ids[k], *table.place(k, "opening_stock"), text))
        series[k], stock[k] = [summed([series[k][0], -stock[k]]), *series[k][1:]], 0.0
    columns = table.columns | {"opening_stock": stock}
    return replace(work, table=replace(table, series=series, columns=columns))


def advise(work: Work, items: Sequence[int], arrivals: Floats) -> None:
    """Say where bringing an open order forward would spare a new one.

    `arrivals` has a row for each of `items`: the plan's new orders, by the period of arrival.
    """
    booked, periods = _booked(work), work.table.periods
    if booked is None:
        return
    sheet = next(side.sheet for side in work.sides.values() if side.roles.purpose == "open-orders")
    for row, item in enumerate(items):
        first = np.flatnonzero(arrivals[row] > 0)[:1].tolist() if item in booked.lines else []
        later = [(t, line) for t, line in booked.lines.get(item, ()) if first and t > first[0]]
        if later:
            line = min(later, key=lambda entry: entry[0])[1]
            text = (
                f"bring {described(line)} forward{f' from {line.period}' * bool(line.period)} to "
                f"{periods[first[0]]}, instead of buying up to "
                f"{min(float(line.quantity), arrivals[row, first[0]]):,.10g} again"
            )
            work.remarks.append(Remark(work.table.ids[item], sheet, line.cell, text))
