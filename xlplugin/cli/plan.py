"""`lotwise plan` and `lotwise demo`."""

from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from templates.reading.options import ReadOptions
from xlplugin.batch.demo import write_sample
from xlplugin.batch.outcome import check_output
from xlplugin.batch.plan import PlanOptions, plan_file
from xlplugin.cli import _options as shared
from xlplugin.cli._app import SOME_FAILED, app, say, summarise, working


@app.command()
def plan(
    file: Annotated[Path, typer.Argument(help="A workbook or CSV file of items and demand.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The .xlsx report, or a .csv.")],
    setup_cost: Annotated[float | None, typer.Option(help="Cost of one order.")] = None,
    holding_cost: Annotated[
        float | None, typer.Option(help="Cost of one unit in stock for one period.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(help="WW_PLAN (the optimum, and default), or a rule's name.")
    ] = None,
    holding_rate: Annotated[
        float | None,
        typer.Option(help="Holding cost as a share of the price column, per period: 0.005."),
    ] = None,
    periods_per_year: Annotated[
        float | None, typer.Option(help="Makes the holding rate a yearly one: 52 for weeks.")
    ] = None,
    price_column: Annotated[
        str | None, typer.Option(help="The heading of the price that the rate applies to.")
    ] = None,
    report_template: shared.ReportTemplate = None,
    sheet: shared.Sheet = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    date_order: shared.DateOrder = None,
    bucket: shared.Bucket = None,
    id_column: shared.IdColumn = None,
    periods: shared.Periods = None,
    ignore: shared.Ignore = None,
) -> None:
    """Plan a table of items and periods. Options stand in for cost columns that it lacks."""
    reading = ReadOptions(
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        date_order=date_order,
        bucket=bucket,
        id_columns=tuple(id_column or ()),
        periods=periods,
        ignore=tuple(ignore or ()),
    )
    options = PlanOptions(
        setup_cost, holding_cost, method, holding_rate, periods_per_year, price_column, reading
    )
    with working() as stages:
        shared.check_report_template(report_template, output)
        outcome = plan_file(file, output, options, stages, report_template)
    summarise(outcome, output)
    if outcome.failures:
        raise typer.Exit(SOME_FAILED)


@app.command()
def demo(
    output: Annotated[Path, typer.Option("--output", "-o", help="The report to write.")] = Path(
        "lotwise-demo.xlsx"
    ),
) -> None:
    """Write a sample workbook, plan it, and write the report."""
    with working() as stages:
        check_output(output)
        # A planner may have typed into an earlier sample, so none is ever replaced.
        names = (f"{output.stem}-input{f'-{n}' if n > 1 else ''}.xlsx" for n in count(1))
        sample = next(path for name in names if not (path := output.with_name(name)).exists())
        write_sample(sample)
        outcome = plan_file(sample, output, PlanOptions(), stages)
    summarise(outcome, output)
    say(f"The sample data is in {sample}")
