"""A job's template, with the formulas of its Live sheet and their saved values."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from templates.errors import FileError
from templates.layouts.model import Filling, Formula, Layout
from templates.layouts.write import setting_range, write_layout
from xlplugin.batch.groups import live_members
from xlplugin.batch.job import Job, Live, Ranges
from xlplugin.batch.jobs import JOBS
from xlplugin.cells.outputs import Output, Scope

REPORT_TEMPLATE = "report"


def write_template(name: str, path: Path) -> None:
    """Write a job's input workbook with example data, or the example of a report template."""
    key = name.strip().lower().replace("_", "-")
    if key != REPORT_TEMPLATE and key not in JOBS:
        raise FileError(f'There is no template "{name}". Choose from: {", ".join(JOBS)}, report.')
    if path.suffix.lower() != ".xlsx":
        raise FileError(f"Cannot write {path}: a template's name must end in .xlsx.")
    if key == REPORT_TEMPLATE:
        from templates.reports.branded import write_example

        write_example(path)
    else:
        job = JOBS[key]
        write_layout(job.layout, job.example, live_formulas(job), path)


def live_formulas(job: Job) -> list[Formula]:
    key = job.layout.items.key
    names = Formula(f'={key.name}&""', [[row[0]] for row in job.example.rows], [key.label])
    ranges = _ranges(job.layout, job.example)
    members = [live_members(ranges)] if "live_group" in ranges else []
    return [names, *members, *(_formula(live, ranges) for live in job.live)]


def _formula(live: Live, named: Ranges) -> Formula:
    function = live.function
    ranges = dict(named) | {name: argument(named) for name, argument in live.arguments.items()}
    ranges["output"] = (f'"{live.output}"' if live.output else "", live.output)
    given = [ranges.get(arg.name, ("", None)) for arg in function.parameters]
    text = f"={function.name}({','.join(text for text, _ in given).rstrip(',')})"
    values = function(*(cells for _, cells in given))
    if live.output == "why":
        return Formula(text, values, ["Check"])
    declared = function.outputs_by_name
    outputs = [declared[name] for name in ((live.output,) if live.output else function.default)]
    if outputs[0].scope is Scope.PERIOD or live.over_time:
        return Formula(text, values, None, outputs[0].label)
    headings = live.headings or [_heading(output) for output in outputs]
    return Formula(text, values, headings, style="percent" if live.output == "gap" else "number")


def _heading(output: Output) -> str:
    """A single figure stands in the first item's row, and must not be taken for that item's."""
    return f"{output.label}\n(whole plan)" if output.scope is Scope.SINGLE else output.label


def _ranges(layout: Layout, example: Filling) -> dict[str, tuple[str, Any]]:
    """For each input, the text that refers to it in a formula, and the example's cells."""
    ranges: dict[str, tuple[str, Any]] = {}
    for field in layout.settings:
        name = setting_range(layout, field.name)
        ranges[name] = (name, example.settings.get(field.name))
    for table, rows in zip(layout.tables, (example.rows, *example.sides), strict=False):
        for c, field in enumerate((table.key, *table.columns)):
            ranges[field.name] = (field.name, _column(rows, c))
        if table.series:
            periods = [list(row[len(table.columns) + 1 :]) for row in rows]
            ranges[table.series.name] = (table.series.name, periods)
    return ranges


def _column(rows: Sequence[Sequence[Any]], column: int) -> list[list[Any]]:
    return [[row[column]] for row in rows]
