"""`lotwise plan`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from templates.reading.options import ReadOptions
from xlplugin.batch.plan import PlanOptions, plan_file
from xlplugin.batch.run import report_path
from xlplugin.cli import _options as shared
from xlplugin.cli._app import SOME_FAILED, app, summarise, working
from xlplugin.cli._reading import TERMINAL, with_reading


@app.command()
@with_reading
def plan(
    file: Annotated[Path, typer.Argument(help="A workbook or CSV file of items and demand.")],
    reading: ReadOptions,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="The .xlsx report, or a .csv. Default: NAME-report.xlsx."
        ),
    ] = None,
    setup_cost: shared.SetupCost = None,
    holding_cost: shared.HoldingCost = None,
    method: Annotated[
        str | None, typer.Option(help="WW_PLAN (the optimum, and default), or a rule's name.")
    ] = None,
    holding_rate: shared.HoldingRate = None,
    periods_per_year: shared.PeriodsPerYear = None,
    price_column: shared.PriceColumn = None,
    lead_time: shared.LeadTime = None,
    settings: shared.Set = None,
    items: shared.Items = None,
    open_orders: shared.OpenOrders = None,
    report_template: shared.ReportTemplate = None,
) -> None:
    """Plan a table of items and periods. Options stand in for cost columns that it lacks."""
    cost, rate = shared.holding(holding_cost, holding_rate)
    options = PlanOptions(
        setup_cost,
        cost,
        method,
        rate,
        periods_per_year,
        price_column,
        reading,
        settings=shared.settings(settings, lead_time=lead_time),
        files=shared.files(None, items=items, open_orders=open_orders),
    )
    output = output or report_path(file)
    with working() as stages:
        shared.check_report_template(report_template, output)
        attempt = partial(plan_file, file, output, stages=stages, template=report_template)
        outcome = TERMINAL.plan(attempt, options)
    summarise(outcome, output)
    if outcome.failures:
        raise typer.Exit(SOME_FAILED)
