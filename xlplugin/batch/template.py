"""A job's template, with the formulas of its Live sheet and their saved values."""

from pathlib import Path

from templates.errors import FileError
from templates.layouts.write import write_layout
from xlplugin.batch.jobs import JOBS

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
        write_layout(job.layout, job.example, (), path)
