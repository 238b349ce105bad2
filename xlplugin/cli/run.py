"""`lotwise run`."""

from pathlib import Path
from typing import Annotated

import typer

from templates.reading.options import ReadOptions
from xlplugin.batch.reporting import counted
from xlplugin.batch.run import each_run
from xlplugin.cli import _options as shared
from xlplugin.cli._app import SOME_FAILED, UNUSABLE, app, say, summarise, working


@app.command()
def run(
    files: Annotated[list[Path], typer.Argument(help="Filled templates, or folders of them.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="A folder, or one file's .xlsx or .csv. Default: NAME-report.xlsx beside each.",
        ),
    ] = None,
    report_template: shared.ReportTemplate = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    date_order: shared.DateOrder = None,
    bucket: shared.Bucket = None,
) -> None:
    """Run filled templates of any model, and write their reports."""
    reading = ReadOptions(decimal=decimal, encoding=encoding, date_order=date_order, bucket=bucket)
    troubles, written, total = [], 0, 0
    with working() as stages:
        shared.check_report_template(report_template, output)
        for done in each_run(files, output, stages, reading=reading, template=report_template):
            total += 1
            if done.outcome is None or done.target is None:
                troubles.append(f"{done.source}: {done.error}")
                continue
            written += 1
            summarise(done.outcome, done.target)
            say("")
            if failed := len(done.outcome.failures):
                troubles.append(f"{done.source}: {counted(failed, 'item')} not planned")
    if total > 1:
        say(f"{counted(written, 'report')} written from {total:,} files.")
    for trouble in troubles:
        say(trouble, error=True)
    if troubles:
        raise typer.Exit(SOME_FAILED if written else UNUSABLE)
