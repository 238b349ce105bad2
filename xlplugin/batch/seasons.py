"""The periods in a year, from a table's dates."""

import re

from templates.reading.tables import ItemTable

_YEAR = 365.25
_IN_A_YEAR = {"week": 52.18, "month": 12.0, "quarter": 4.0, "day": _YEAR}


def season_length_of(table: ItemTable) -> float | None:
    """Such as 12, 52.18 or 365.25. None where the periods are years, or of no known length."""
    times, spans = table.timeline.times, table.timeline.spans
    if spans and len(spans) > 1:
        days = (spans[-1][0] - spans[0][0]) / (len(spans) - 1)
        if days < 2:  # every day, or the 5 or 6 working days of each week
            weekdays = len({first % 7 for first, _ in spans}) if len(spans) >= 14 else 7
            return round(_YEAR * weekdays / 7, 2)
        usual = (n for n in (52.18, 26.09, 12.0, 13.04, 4.0) if abs(_YEAR / days / n - 1) < 0.04)
        length = next(usual, round(_YEAR / days, 2))
        return length if length >= 2 else None
    if times and times.per_year:
        return float(times.per_year)
    if times and times.unit in _IN_A_YEAR:
        return _IN_A_YEAR[times.unit]
    first = table.periods[0] if table.periods else ""
    return next((n for unit, n in _IN_A_YEAR.items() if re.match(unit, first, re.I)), None)
