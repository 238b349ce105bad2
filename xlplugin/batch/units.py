"""Columns whose heading names a time unit, such as "Lead time (days)", put into periods."""

import re
from dataclasses import replace
from itertools import chain
from math import inf

from templates.errors import FileError
from templates.reading.cells.numbers import summed
from templates.reading.options import Choice, Question
from templates.reading.periods.calendar import every_day, working_days
from templates.reading.periods.timeline import DAYS_IN
from templates.reading.tables.model import Field, ItemTable
from templates.reading.vocabulary import in_working_time, time_unit, without_unit

CONVERTED = " (converted)"
"""Ends the heading of a column that has been put into periods."""

_A_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}
_DURATIONS = ("lead_time", "shelf_life")
_RATES = ("holding_cost", "holding_rate", "backorder_cost")
_WITHOUT_PERIODS = ("demand_rate", "arrival_rate", "production_rate", "demand_sd", "setup_time")
_QUANTITIES = (
    "safety_stock",
    "opening_stock",
    "min_order",
    "max_order",
    "multiple",
    "max_stock",
    "max_lot",
)
_BELOW_AN_HOUR = re.compile(r"(?<![a-z])(min(ute)?s?|sec(ond)?s?|s)(?![a-z])", re.I)


def in_periods(table: ItemTable, periods_per_year: object = None) -> ItemTable:
    """The table with such columns converted. Where that needs a guess, it is refused."""
    _refuse_other_measures(table)
    table = _with_units_from_cells(table)
    timed = (*_DURATIONS, *_RATES, *(() if table.periods else _WITHOUT_PERIODS))
    stated = {name: time_unit(table.headings.get(name, "")) for name in timed}
    stated = {
        name: unit
        for name, unit in stated.items()
        if unit and not table.headings[name].endswith(CONVERTED)
    }
    if not table.periods:
        if len(set(stated.values())) > 1:
            headings = ", ".join(f'"{table.headings[name]}"' for name in stated)
            raise FileError(f"{table.sheet}: {headings} must all use the same time unit.")
        return table
    table = _on_their_calendar(table, [name for name in stated if name in _DURATIONS])
    period, columns, notes = period_unit(table), dict(table.columns), list(table.notes)
    renamed = {}
    for name, unit in stated.items():
        heading = table.headings[name]
        # Where the planner has said how many periods make a year, the rate goes by way of a year.
        # A 1 there only confirms a high rate.
        yearly = periods_per_year and (periods_per_year != 1 or unit == "year")
        wanted = "year" if yearly and name == "holding_rate" else period
        if unit == wanted:
            continue
        working = unit == "day" and name in _DURATIONS and in_working_time(heading)
        if not wanted or unit == "hour" or (in_working_time(heading) and not working):
            raise FileError(
                f'{table.sheet}: "{heading}" cannot be put into periods without a guess. '
                "Give it per period and take the unit out of its heading, or give --ignore."
            )
        factor = (
            DAYS_IN[unit] / DAYS_IN[wanted]
            if name in _DURATIONS
            else _A_YEAR[unit] / _A_YEAR[wanted]
        )
        factor *= 7 / _working_days(table, heading) if working else 1
        # A rate of 25 is no share. As it is, it spoils its item; scaled, it could pass for one.
        most = 1 if name == "holding_rate" else inf
        columns[name] = [
            c * factor if isinstance(c, float) and c <= most else c for c in columns[name]
        ]
        why = f"as each period is one {period}" if wanted == period else "to make a yearly rate"
        notes.append(f'"{heading}" was multiplied by {factor:.6g}, {why}.')
        renamed[name] = f"{heading}{CONVERTED}"
    return replace(table, columns=columns, notes=notes, headings=table.headings | renamed)


def _with_units_from_cells(table: ItemTable) -> ItemTable:
    """Durations such as "10 days" or "2W" as days, where no cell of the column lacks its unit."""
    for name in (name for name in _DURATIONS if name in table.columns):
        cells = table.columns[name]
        days = {cell: _days(cell) for cell in set(cells) if isinstance(cell, str)}
        if any(days.values()) and not any(isinstance(cell, float) and cell for cell in cells):
            column = [cell if days.get(cell) is None else days[cell] for cell in cells]
            heading = f"{without_unit(table.headings[name])} (days)"
            table = replace(
                table,
                columns=table.columns | {name: column},
                headings=table.headings | {name: heading},
            )
    return table


def _days(text: str) -> float | None:
    found = re.fullmatch(r"([0-9]{1,4}) ?([^\W\d]+)", text)
    if not found or in_working_time(found[2]):
        return None
    unit = {"t": "day", "m": "month"}.get(found[2].lower()) or time_unit(found[2])
    return int(found[1]) * float(DAYS_IN[unit]) if unit in DAYS_IN else None


def _on_their_calendar(table: ItemTable, durations: list[str]) -> ItemTable:
    """Daily periods as the durations count them: every day, or the working days alone."""
    timeline, times = table.timeline, table.timeline.times
    headings = [table.headings[name] for name in durations if any(table.columns[name])]
    if not headings or timeline.unit != "day" or not (times and times.dated):
        return table
    if len(set(map(in_working_time, headings))) > 1:
        raise FileError(f"{table.sheet}: {' and '.join(headings)} must count the same kind of day.")
    working = in_working_time(headings[0])
    after, places = working_days(timeline) if working else every_day(timeline)
    if after.labels == timeline.labels:
        return table
    sources: list[list[int]] = [[] for _ in after.labels]
    for t, place in enumerate(places):
        sources[place].append(t)
    series = [
        [summed([row[t] for t in own]) if own else 0.0 for own in sources] for row in table.series
    ]

    def address(item: int, field: Field) -> str:
        if not isinstance(field, int):
            return table.address(item, field)
        texts = (t for t in sources[field] if isinstance(table.series[item][t], str))
        return table.address(item, next(chain(texts, sources[field]), None))

    kind = (
        "working days only" if working else "calendar days, and those without a column are closed"
    )
    notes = [*table.notes, f'As "{headings[0]}" counts them, the periods are {kind}.']
    return replace(
        table, periods=after.labels, series=series, timeline=after, address=address, notes=notes
    )


def _working_days(table: ItemTable, heading: str) -> int:
    if not 0 < len(table.timeline.days_off) < 7:
        raise Question(
            f'{table.sheet}: "{heading}" cannot be put into periods without a guess. How long is '
            "the working week?",
            [Choice("--closed", "sat,sun", "Five days"), Choice("--closed", "sun", "Six days")],
        )
    return 7 - len(table.timeline.days_off)


def _refuse_other_measures(table: ItemTable) -> None:
    """Days of cover must not pass for units, nor minutes for hours."""
    for name, heading in table.headings.items():
        if name in _QUANTITIES and (time_unit(heading) or "periods" in heading.lower()):
            wanted = "units"
        elif name in ("unit_time", "setup_time") and _BELOW_AN_HOUR.search(heading):
            wanted = "hours" if table.periods else "the time unit of the rates"
        else:
            continue
        if any(table.columns[name]):
            raise FileError(
                f'{table.sheet}: "{heading}" has to be given in {wanted}. '
                "Convert the column and change its heading, or leave it out with --ignore."
            )


def period_unit(table: ItemTable) -> str:
    """The length of the table's periods, from their dates or their names; empty if unknown."""
    if table.timeline.unit or len(table.timeline.spans or ()) > 1:
        return table.timeline.unit
    return time_unit(table.periods[0]).removeprefix("hour")
