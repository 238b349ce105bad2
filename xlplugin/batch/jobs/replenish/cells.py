"""A cell of the weekly run's tables, with its place, and what it may be read as."""

import re
from collections.abc import Sequence
from datetime import date
from math import isnan
from typing import NamedTuple

from templates.reading.cells.dates import stamp
from templates.reading.tables import ItemTable
from templates.reading.vocabulary import in_working_time, time_unit
from xlplugin.batch.work import Work
from xlplugin.cells.blocks import read_number
from xlplugin.cells.faults import Fault

_LARGEST = 1e12
_WITH_UNIT = re.compile(r"([\d.,]+)\s*([^\W\d].*)")
_YES = ("yes", "y", "x", "1", "true", "ja", "j", "oui", "si", "sí", "sì", "sim", "wahr", "vrai")
_STOPPED = ("discontinued", "obsolete", "inactive", "eol", "phase out", "phased out", "blocked")
_NO = ("no", "n", "0", "false", "nein", "nee", "non", "não", "falsch", "faux", "active", "-")
_WEEKDAYS = (
    "monday montag lundi lunes lunedì maandag segunda",
    "tuesday dienstag mardi martes martedì dinsdag terça",
    "wednesday mittwoch mercredi miércoles mercoledì woensdag quarta",
    "thursday donnerstag jeudi jueves giovedì donderdag quinta",
    "friday freitag vendredi viernes venerdì vrijdag sexta",
    "saturday samstag samedi sábado sabato zaterdag",
    "sunday sonntag dimanche domingo domenica zondag",
)


DAYS = {
    "hour": 1 / 24,
    "day": 1.0,
    "week": 7.0,
    "month": 30.4375,
    "quarter": 91.3125,
    "year": 365.25,
}
_RHYTHMS = {
    "daily": (1.0, DAYS["day"]),
    "weekly": (1.0, DAYS["week"]),
    "fortnightly": (2.0, DAYS["week"]),
    "monthly": (1.0, DAYS["month"]),
    "quarterly": (1.0, DAYS["quarter"]),
}


def days_in(words: str) -> float | None:
    """The calendar days in the unit that these words name, if they name one."""
    unit = time_unit(words)
    return 7 / 5 if unit == "day" and in_working_time(words) else DAYS.get(unit)


class Unusable(Exception):
    def __init__(self, cell: "Cell", cause: str) -> None:
        self.cell, self.cause = cell, f"{cell.heading} {cause}"
        place = f"{cell.sheet}, cell {cell.address}: " if cell.address else ""
        super().__init__(f"{place}{self.cause}")


class Cell(NamedTuple):
    """Each reading gives None for a blank, and raises `Unusable` for what it cannot read."""

    value: object = None
    heading: str = ""
    sheet: str = ""
    address: str = ""

    @property
    def text(self) -> str:
        if isinstance(self.value, float) and self.value.is_integer():
            return f"{self.value:.0f}"
        return "" if self.value is None else str(self.value).strip()

    def number(self, least: float = 0.0) -> float | None:
        value = read_number(self.value)
        if isinstance(value, Fault):
            raise Unusable(self, value.cause)
        if value < least or value > _LARGEST:
            limit = "must not be negative" if value < 0 <= least else "is out of range"
            raise Unusable(self, f"{limit}: {value:g}")
        return None if isnan(value) else value

    def fill_rate(self) -> float | None:
        value = self.number()
        if value is not None and 50 <= value < 100:  # it has no other reading
            value /= 100
        if value is not None and not 0.01 <= value < 1:
            raise Unusable(
                self, f"is {self.text}, but must be a share below 1, such as 0.95 or 95%"
            )
        return value

    def duration(self) -> tuple[float, float | None] | None:
        """A number, and the days in its unit if the cell or its heading names one."""
        if rhythm := _RHYTHMS.get(self.text.casefold()):
            return rhythm
        number, unit = self, days_in(self.heading)
        if (found := _WITH_UNIT.fullmatch(self.text)) and days_in(found[2]):
            number, unit = self._replace(value=found[1]), days_in(found[2])
        value = number.number()
        return None if value is None else (value, unit)

    def day(self) -> date | None:
        if isinstance(self.value, date):
            return date.fromordinal(self.value.toordinal())
        if not self.text:
            return None
        found = stamp(self.value)
        if found is None or found.form != "day":
            raise Unusable(self, f'is "{self.text}", but must be a date such as 2026-03-02')
        return date.fromordinal(found.number)

    def yes(self) -> bool:
        if (word := self.text.casefold()) and word not in (*_YES, *_STOPPED, *_NO):
            raise Unusable(self, f'is "{self.text}", but must be Yes, No or blank')
        return word in (*_YES, *_STOPPED)

    def weekdays(self) -> list[int]:
        """From 0 for Monday. A name may be cut short."""
        days = []
        for word in re.findall(r"\w+", re.sub(r"\b(and|or|und|et)\b", "", self.text.casefold())):
            stem = word.removesuffix("s")
            fits = [k for k, names in enumerate(_WEEKDAYS) if f" {stem}" in f" {names}"]
            if len(word) < 2 or len(fits) != 1:
                raise Unusable(self, f'is "{self.text}", but must name weekdays, such as Thursday')
            days += fits
        return days

    def choice(self, choices: Sequence[str]) -> str | None:
        word = self.text.casefold()
        found = next((each for each in choices if word in (each, each.removesuffix("s"))), None)
        if word and found is None:
            raise Unusable(self, f"must be one of {', '.join(choices)}")
        return found


def cell_of(table: ItemTable, row: int, name: str) -> Cell:
    if name not in table.columns:
        return Cell()
    return Cell(table.columns[name][row], table.headings[name], *table.place(row, name))


def setting(work: Work, name: str) -> Cell:
    return Cell(*work.settings[name]) if name in work.settings else Cell()
