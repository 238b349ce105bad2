"""`lotwise replenish`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from templates.reading.files import open_book
from templates.reading.options import ReadOptions
from xlplugin.batch.outcome import Outcome, Stages, check_output, save, stage
from xlplugin.batch.plan import PlanOptions, plan_book
from xlplugin.batch.run import report_path
from xlplugin.cli import _options as shared
from xlplugin.cli._app import SOME_FAILED, app, summarise, working
from xlplugin.cli._reading import TERMINAL, with_reading

Text = str | None


def _option(help: str, metavar: str) -> object:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Instead of an assumption")


@app.command()
@with_reading
def replenish(
    sales: Annotated[Path, typer.Argument(help="A sales export, or a workbook with every table.")],
    reading: ReadOptions,
    items: shared.Items = None,
    open_orders: shared.OpenOrders = None,
    suppliers: shared.Suppliers = None,
    forecast: Annotated[Path | None, typer.Option(help="Your own forecast, by period.")] = None,
    customer_orders: Annotated[Path | None, typer.Option(help="Customers' firm orders.")] = None,
    fill_rate: shared.FillRate = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="ITEM=QUANTITY", help="Fix a line. The rest of its order adapts."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="The .xlsx report, or today's lines as .csv. Default: beside it."
        ),
    ] = None,
    today: Annotated[Text, _option("The day of the run, as 2026-03-02.", "DATE")] = None,
    lead_time: Annotated[Text, _option('Where none is given, as "10 days".', "TIME")] = None,
    lead_time_unit: Annotated[Text, _option("Of bare numbers.", "days|weeks|months")] = None,
    order_cost: Annotated[Text, _option("Of an order, where none is given.", "NUMBER")] = None,
    line_cost: Annotated[Text, _option("Of one order line.", "NUMBER")] = None,
    holding_rate: Annotated[Text, _option("A year's, as 25%.", "SHARE")] = None,
    scope: Annotated[Text, _option("What gets the fill rate.", "item|catalogue")] = None,
    blank_sales: Annotated[Text, _option("What a blank means.", "zero|unknown")] = None,
    periods_per_year: Annotated[Text, _option("For sales without dates.", "NUMBER")] = None,
    time_limit: Annotated[Text, _option("To improve the suppliers' plans.", "SECONDS")] = None,
    report_template: shared.ReportTemplate = None,
) -> None:
    """Say what to order today, and from whom. Sales and stock on hand are enough."""
    settings = {
        "today": today,
        "fill_rate": fill_rate,
        "fix": fix and "".join(f"{line}\n" for line in fix),
        "lead_time": lead_time,
        "lead_time_unit": lead_time_unit,
        "order_cost": order_cost,
        "line_cost": line_cost,
        "Holding rate": holding_rate,
        "scope": scope,
        "blank_sales": blank_sales,
        "periods_per_year": periods_per_year,
        "time_limit": time_limit,
    }
    files = shared.files(
        None,
        items=items,
        open_orders=open_orders,
        suppliers=suppliers,
        forecast=forecast,
        customer_orders=customer_orders,
    )
    output = output or report_path(sales)
    with working() as stages:
        shared.check_report_template(report_template, output)
        check_output(output, sales, *filter(None, [report_template, *files.values()]))
        outcome = TERMINAL.plan(
            lambda options: weekly_run(sales, options, stages),
            PlanOptions(reading=reading, settings=settings, files=files),
        )
        save(outcome, output, stages, report_template)
    summarise(outcome, output)
    if outcome.failures:
        raise typer.Exit(SOME_FAILED)


def weekly_run(sales: Path, options: PlanOptions, stages: Stages) -> Outcome:
    stage(stages, f"Reading {sales.name}")
    return plan_book(open_book(sales, options.reading), replace(options, model="replenish"), stages)
