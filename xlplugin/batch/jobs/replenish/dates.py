"""Which day it is, which periods of the sales are over, and dates as periods from today."""

from dataclasses import dataclass
from datetime import date, timedelta

from templates.errors import FileError
from templates.reading.periods.timeline import Timeline
from xlplugin.batch.jobs.replenish.cells import DAYS, Unusable, setting
from xlplugin.batch.units import period_unit
from xlplugin.batch.work import Work

Assumed = dict[str, str]
"""What the run took for granted, by topic."""

_YEAR = 365.25
_RECENT_DAYS = 31
_MONDAY_TO_FRIDAY = (1, 1, 1, 1, 1, 0, 0)
_DAY = timedelta(1)


@dataclass(frozen=True)
class Calendar:
    today: date
    days: float
    """In one period."""
    finished: range
    """The periods of the sales table that are whole and over."""
    elapsed: float = 0.0
    """Periods from the end of those to today."""

    @property
    def per_year(self) -> float:
        return _YEAR / self.days

    @property
    def unit(self) -> str:
        units = ("day", "week", "month", "quarter")
        return next((unit for unit in units if abs(DAYS[unit] / self.days - 1) < 0.02), "period")

    def time(self, day: date) -> float:
        return (day - self.today).days / self.days

    def date(self, time: float) -> date:
        return self.today + timedelta(round(time * self.days))


def calendar_of(work: Work, assumed: Assumed) -> Calendar:
    table, today = work.table, setting(work, "today").day()
    count = len(table.periods)
    while count and all(row[count - 1] is None for row in table.series):
        count -= 1
    if table.timeline.dates is None:
        return _undated(work, today, count, assumed)
    dates = table.timeline.dates
    unit = period_unit(table)
    days = DAYS[unit] if unit else ((dates[-1][1] - dates[0][0]).days + 1) / len(dates)
    now = today or date.today()
    while count > 1 and dates[count - 1][0] > now and not any(r[count - 1] for r in table.series):
        count -= 1
    today = today or _today(table.timeline, max(count, 1), days, assumed)
    begun = sum(first < today for first, _ in dates[:count])
    if begun < count:
        assumed["Later sales"] = (
            f"Sales from {table.periods[begun]} on are not past, and are left out."
        )
    first_day, last_day = table.timeline.seen or (date.min, date.max)
    start, end = 0, begun
    if end and _sells(table.timeline, min(last_day, today - _DAY) + _DAY, dates[end - 1][1]):
        end -= 1
        assumed["Last period"] = (
            f"The sales do not cover all of {table.periods[end]}, so the forecast leaves it out."
        )
    if end > 2 and table.timeline.seen and _sells(table.timeline, dates[0][0], first_day - _DAY):
        start = 1
    if not end:
        raise FileError(f"{table.sheet} has no finished period of sales before {today}.")
    elapsed = max(0.0, ((today - dates[end - 1][1]).days - 1) / days)
    if elapsed >= 2:
        assumed["Old sales"] = (
            f"The sales end on {dates[end - 1][1]}, and nothing is known of the time since. "
            "A newer export will give better orders."
        )
    return Calendar(today, days, range(start, end), elapsed % max(_YEAR / days, 2))


def _undated(work: Work, today: date | None, count: int, assumed: Assumed) -> Calendar:
    cell, unit = setting(work, "periods_per_year"), period_unit(work.table)
    per_year = cell.number()
    if per_year is not None and not 1 <= per_year <= 366:
        raise Unusable(cell, "must be from 1 to 366")
    if not count:
        raise FileError(f"{work.table.sheet} has no sales.")
    days = DAYS[unit or "week"]
    if per_year is not None:
        days = {52: 7.0, 365: 1.0}.get(round(per_year), _YEAR / per_year)
    assumed["Periods"] = (
        "The sales have no dates. Their last period is taken to have just ended"
        + (
            "."
            if per_year or unit
            else ", and each to be a week (Periods per year, --periods-per-year)."
        )
    )
    return Calendar(today or date.today(), days, range(count))


def _today(timeline: Timeline, count: int, days: float, assumed: Assumed) -> date:
    """The real date, unless the sales are old: those are planned as on the day after they end."""
    assert timeline.dates is not None
    first, last = timeline.dates[count - 1]
    now = date.today()
    if timeline.seen:
        first, last = max(first, min(timeline.seen[1], last)), min(timeline.seen[1], last)
    if first <= now <= last + timedelta(max(_RECENT_DAYS, 2 * days)):
        assumed["Today"] = f"It is {now}, by this computer's clock (Today, --today)."
        return now
    day = last + _DAY
    while timeline.seen and not _sells(timeline, day, day) and day < last + 3 * _DAY:
        day += _DAY
    assumed["Today"] = f"It is taken as {day}, just after the sales end (Today, --today)."
    return day


def _sells(timeline: Timeline, first: date, last: date) -> bool:
    """Whether these days usually have sales worth counting."""
    shares = timeline.weekdays or _MONDAY_TO_FRIDAY
    days = range(first.toordinal(), min(last.toordinal() + 1, first.toordinal() + 7))
    return sum(shares[(day - 1) % 7] for day in days) > 0.03 * sum(shares)
