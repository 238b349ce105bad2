"""From the Suppliers and Fixed orders tables to each supplier's plan."""

from dataclasses import replace
from datetime import date
from functools import partial
from math import isnan

from engine.coordinated.purchase import PurchaseResult
from templates.errors import FileError
from templates.reading.cells.dates import stamp
from templates.reading.tables import ItemTable
from templates.reading.tables.joining import match_ids, place_periods
from xlplugin.batch.groups import solve_groups
from xlplugin.batch.jobs.purchase.layout import FIXED, SUPPLIERS
from xlplugin.batch.outcome import Remark
from xlplugin.batch.solved import Solved
from xlplugin.batch.work import Assembled, Place, Work
from xlplugin.cells.blocks import read_number
from xlplugin.cells.faults import NUM, Fault
from xlplugin.functions.purchase import PURCHASE_PLAN

_TERMS = ("joint_cost", "min_value", "truck_capacity", "truck_cost")


def plan_suppliers(work: Work) -> list[Solved[PurchaseResult]]:
    side = work.sides.get(SUPPLIERS.sheet)
    if side is None:
        raise FileError(
            "There is no Suppliers table. It needs a row for each supplier, with its Joint cost."
        )
    seconds = work.number("time_limit")
    if isinstance(seconds, Fault) or seconds <= 0:
        raise work.unusable(Fault(NUM, "must be a number above 0", "time_limit"))
    labels = {field.name: field.label for field in SUPPLIERS.columns}
    table = replace(work.table, headings=work.table.headings | labels | side.headings)
    return solve_groups(
        replace(work, table=table, sides={SUPPLIERS.sheet: side}),
        PURCHASE_PLAN,
        *_TERMS,
        from_row=lambda row: {"order_periods": [_order_periods(work.table, side, row)]},
        seconds=10.0 if isnan(seconds) else seconds,
    )


def _order_periods(table: ItemTable, side: ItemTable, row: int) -> list[int]:
    def cell(name: str) -> object:
        return side.columns[name][row] if name in side.columns else None

    every = read_number(cell("every"))
    if isinstance(every, Fault) or every < 0 or every % 1 > 0:
        raise _unusable(side, row, "every", "must be a whole number of periods")
    first, last = (
        None if cell(name) is None else _period(table, side, row, name)
        for name in ("closed_from", "closed_to")
    )
    if first is not None and last is not None and last < first:
        raise _unusable(side, row, "closed_to", "lies before the first closed period")
    closed = range(0)
    if first is not None or last is not None:
        closed = range(first or 0, len(table.periods) if last is None else last + 1)
    step = int(every) if every > 0 else 1
    return [
        int(usual and t % step == 0 and t not in closed)
        for t, usual in enumerate(table.timeline.open)
    ]


def _period(table: ItemTable, side: ItemTable, row: int, name: str) -> int:
    """By its name, or by a date: a period is closed if its first day is."""
    text = str(side.columns[name][row]).strip()
    names = [period.strip().casefold() for period in table.periods]
    if text.casefold() in names:
        return names.index(text.casefold())
    day, spans = stamp(side.columns[name][row]), table.timeline.spans
    if day and day.form == "day" and spans:
        if name == "closed_from":
            return sum(first < day.number for first, _ in spans)
        return sum(first <= day.number for first, _ in spans) - 1
    dates = f", or a date such as {date.fromordinal(spans[0][0])}" if spans else ""
    periods = f"{table.periods[0]} to {table.periods[-1]}"
    raise _unusable(side, row, name, f'is "{text}", but must be one of {periods}{dates}')


def _unusable(side: ItemTable, row: int, name: str, cause: str) -> FileError:
    sheet, cell = side.place(row, name)
    return FileError(f"{sheet}, cell {cell}: {side.headings[name]} {cause}.")


def with_fixed_orders(work: Work) -> Work:
    """The work with `fixed_orders`, for a table that may list only some items and periods."""
    side, table = work.sides.get(FIXED.sheet), work.table
    if side is None:
        return work
    items, notes = match_ids(side, table.ids)
    work.remarks.extend(Remark(FIXED.sheet, side.sheet, "", note) for note in notes)
    periods, count = place_periods(side.timeline, table.timeline), len(table.periods)
    rows: list[list[object]] = [[None] * count for _ in table.ids]
    places: dict[tuple[int, int], Place] = {}
    for row, item in enumerate(items):
        for column, (period, cell) in enumerate(zip(periods, side.series[row], strict=True)):
            if item is None or cell is None:
                continue
            place = side.sheet, side.address(row, column)
            if period is None or not 0 <= period < count or (item, period) in places:
                cause = "is fixed twice" if (item, period) in places else "is not in the plan"
                where = "{}, cell {}".format(*place)
                raise FileError(f"{where}: {side.ids[row]} in {side.periods[column]} {cause}.")
            rows[item][period], places[item, period] = cell, place
    return work.using(fixed_orders=Assembled(rows, partial(_fixed_place, table, places)))


def _fixed_place(
    table: ItemTable, places: dict[tuple[int, int], Place], item: int, period: int
) -> Place:
    return places.get((item, period), table.place(item, None))
