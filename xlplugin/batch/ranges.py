"""Running a job on a formula's ranges, by way of the reader of files."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from templates.errors import FileError
from templates.layouts.model import Field, Layout
from templates.layouts.read import Filled, Setting, read_input
from templates.reading.book import Book, Grid, is_blank
from templates.reading.cells.dates import stamp
from templates.reading.options import ReadOptions
from xlplugin.batch.jobs import JOBS
from xlplugin.batch.outcome import Stages
from xlplugin.batch.views import Planned
from xlplugin.cells.faults import ERROR_NUMBERS, VALUE, CallFault, Fault

Cells = list[list[object]]
_SOURCE = "The formula"
_VALUE_HEADINGS = ("value", "values")


def plan_ranges(
    model: str,
    table: Cells,
    settings: Cells | None,
    more: Sequence[Cells | None],
    stages: Stages | None = None,
) -> Planned:
    job = JOBS.get(model.replace("_", "-").replace(" ", "-"))
    if job is None:
        return Planned(Fault(VALUE, f"must be one of {', '.join(JOBS)}", "model"))
    if (last := max((k for k, c in enumerate(more) if c), default=-1)) >= len(job.layout.sides):
        sides = ", ".join(side.sheet for side in job.layout.sides) or "no other table"
        return Planned(Fault(VALUE, f"is one too many: {model} takes {sides}", f"table_{last + 2}"))
    try:
        given = _settings(job.layout, settings or [])
        filled = _read(job.layout, table, more, ReadOptions())
        return Planned(job.plan(_SOURCE, replace(filled, settings=given), stages))
    except FileError as error:
        return Planned(Fault(VALUE, str(error)))
    except CallFault as error:
        return Planned(error.fault)


def _read(
    layout: Layout, table: Cells, more: Sequence[Cells | None], options: ReadOptions
) -> Filled:
    grids = [Grid(t.sheet, c) for t, c in zip(layout.tables, (table, *more), strict=False) if c]
    return read_input(layout, Book(_SOURCE, grids[:1]), options, loose=grids[1:])


def _settings(layout: Layout, rows: Cells) -> dict[str, Setting]:
    """The template's settings, and values that stand in for a column that every item needs."""
    fields = [*(f for f in layout.items.columns if f.required), *layout.settings]
    known = {_key(label): f for f in fields for label in (*f.aliases, f.name, f.label)}
    found: dict[str, Setting] = {}
    for r, row in enumerate(rows):
        label, value, *_ = [*row, None]
        field = known.get(_key(label or ""))
        if field is None:
            if len(row) == 1 and not is_blank(label):
                raise CallFault(Fault(VALUE, "must be two columns: label and value", "settings"))
            is_header = r == 0 and _key(value) in _VALUE_HEADINGS
            if is_header or is_blank(value):
                continue
            listed = ", ".join(dict.fromkeys(f.label for f in fields if not f.retired))
            cause = f'has "{label or ""}" for a label. {layout.name} takes: {listed}'
            raise CallFault(Fault(VALUE, cause, "settings", r))
        if isinstance(value, str) and value in ERROR_NUMBERS:
            raise CallFault(Fault(value, f"holds the error {value}", "settings", r))
        if field.name in found:
            raise CallFault(Fault(VALUE, f"gives {field.label} a second time", "settings", r))
        found[field.name] = Setting(_as_in_a_file(field, value), field.label)
    return found


def _as_in_a_file(field: Field, value: object) -> object:
    """A formula gets a date as its serial number, where a file says that it is a date."""
    if is_blank(value):
        return None
    if field.accepts == "date" and isinstance(value, int | float):
        day = stamp(value)
        return date.fromordinal(day.number) if day and day.form == "day" else value
    return float(value) if type(value) is int else value


def _key(label: object) -> str:
    return "".join(filter(str.isalnum, str(label).lower()))
