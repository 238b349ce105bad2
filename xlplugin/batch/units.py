"""Columns whose heading names a time unit, such as "Lead time (days)", put into periods."""

import re
from dataclasses import replace
from math import inf

from templates.errors import FileError
from templates.reading.periods.timeline import DAYS_IN
from templates.reading.tables import ItemTable
from templates.reading.vocabulary import in_working_time, time_unit

CONVERTED = " (converted)"
"""Ends the heading of a column that has been put into periods."""

_A_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}
_DURATIONS = ("lead_time", "shelf_life")
_RATES = ("holding_cost", "holding_rate", "backorder_cost")
_WITHOUT_PERIODS = ("demand_rate", "arrival_rate", "production_rate", "demand_sd", "setup_time")
_QUANTITIES = ("safety_stock", "opening_stock", "min_order", "max_order", "multiple", "max_stock")
_BELOW_AN_HOUR = re.compile(r"(?<![a-z])(min(ute)?s?|sec(ond)?s?|s)(?![a-z])", re.I)


def in_periods(table: ItemTable, periods_per_year: object = None) -> ItemTable:
    """The table with such columns converted. Where that needs a guess, it is refused."""
    _refuse_other_measures(table)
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
        if not wanted or unit == "hour" or in_working_time(heading):
            raise FileError(
                f'{table.sheet}: "{heading}" cannot be put into periods without a guess. '
                "Give it per period, and take the unit out of its heading."
            )
        factor = (
            DAYS_IN[unit] / DAYS_IN[wanted]
            if name in _DURATIONS
            else _A_YEAR[unit] / _A_YEAR[wanted]
        )
        # A rate of 25 is no share. As it is, it spoils its item; scaled, it could pass for one.
        most = 1 if name == "holding_rate" else inf
        columns[name] = [
            c * factor if isinstance(c, float) and c <= most else c for c in columns[name]
        ]
        why = f"as each period is one {period}" if wanted == period else "to make a yearly rate"
        notes.append(f'"{heading}" was multiplied by {factor:.6g}, {why}.')
        renamed[name] = f"{heading}{CONVERTED}"
    return replace(table, columns=columns, notes=notes, headings=table.headings | renamed)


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
                "Convert the column, and change its heading."
            )


def period_unit(table: ItemTable) -> str:
    """The length of the table's periods, from their dates or their names; empty if unknown."""
    if table.timeline.unit or len(table.timeline.spans or ()) > 1:
        return table.timeline.unit
    return time_unit(table.periods[0]).removeprefix("hour")
