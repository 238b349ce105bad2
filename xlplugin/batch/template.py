"""A job's template, with the saved values of its Live sheets."""

from pathlib import Path

from templates.errors import FileError
from templates.layouts.model import Filling, Layout, Live, Shown
from templates.reports.model import Error
from xlplugin.batch.job import Job
from xlplugin.batch.jobs import JOBS
from xlplugin.batch.outcome import Stages
from xlplugin.batch.ranges import plan_ranges
from xlplugin.cells.faults import ERROR_NUMBERS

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
        from templates.layouts.write import write_layout

        job = JOBS[key]
        write_layout(job.layout, job.example, _live(job, job.layout, job.example), path)


def _live(job: Job, layout: Layout, filling: Filling, stages: Stages | None = None) -> Live:
    """What the formulas give for the cells that are about to be written."""
    from templates.layouts.write import sheet_cells

    items, *sides = sheet_cells(layout, filling)
    settings = [[f.label, filling.settings.get(f.name)] for f in layout.written_settings]
    planned = plan_ranges(layout.name, items, settings, sides, stages)
    why = [str(line) for (line,) in planned.cells("why")]
    tables = []
    for key in job.live:
        table = planned.table(key)
        assert table is not None, why
        rows = [[Error(c) if c in ERROR_NUMBERS else c for c in row] for row in planned.cells(key)]
        tables.append(Shown(key, table.title, rows, [style for _, style in table.columns]))
    first = planned.outcome.report.facts[0]
    return Live(tables, why, first if first.style == "money" else None)
