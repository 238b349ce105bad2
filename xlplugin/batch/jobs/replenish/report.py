"""The weekly run's report. It opens on today."""

from dataclasses import replace

from engine.stochastic.replenish.planning import Replenishment
from templates.reports.model import Fact, Table
from xlplugin.batch.jobs.replenish.actions import action_table, urgent_table
from xlplugin.batch.jobs.replenish.ahead import Ahead
from xlplugin.batch.jobs.replenish.attention import heed
from xlplugin.batch.jobs.replenish.inputs import Inputs
from xlplugin.batch.jobs.replenish.today import (
    Order,
    line_table,
    order_forms,
    orders_of,
    supplier_table,
    today_table,
)
from xlplugin.batch.outcome import Outcome
from xlplugin.batch.reporting import counted, gap_fact, outcome


def report(inputs: Inputs, plan: Replenishment) -> Outcome:
    heed(inputs, plan)
    orders, ahead = orders_of(inputs, plan), Ahead(inputs, plan)
    lines, today, actions = line_table(orders), today_table(orders), action_table(inputs, plan)
    urgent = urgent_table(actions)
    value = sum(order.value or 0.0 for order in orders)
    results = [each.result for each in plan.plans if each.result]
    facts = [
        Fact("cost", "Value to order", value, "money")
        if inputs.priced.any()
        else Fact("cost", "Value to order", "no prices"),
        Fact("suppliers", "Suppliers to order from", len(today.rows), "count"),
        Fact("orders", "Order lines", len(lines.rows), "count"),
        Fact("urgent", "Items that will run out", len(urgent.rows), "count"),
        gap_fact(
            sum(result.cost - result.unavoidable for result in results),
            sum(result.bound - result.unavoidable for result in results),
            "Proven gap, for this forecast",
        ),
    ]
    page, over_time = ahead.item_page()
    leading = [table for table in (today, urgent) if table.rows]
    made = outcome(
        inputs.catalogue.work,
        title=f"Orders for {inputs.calendar.today:%A} {inputs.calendar.today}",
        advice=_advice(inputs, plan, orders, value, len(urgent.rows)),
        method="As STOCK_TARGET, then PURCHASE_PLAN for each supplier",
        facts=facts,
        items=inputs.buying.items,
        charts=[ahead.spend_chart()],
        highlights=[*leading, ahead.class_table()],
        tables=[
            lines,
            actions,
            supplier_table(orders, inputs.calendar.unit),
            ahead.spend,
            ahead.items,
            *over_time,
        ],
    )
    assumed = Table(
        "assumptions",
        "Assumptions",
        [("About", "text"), ("What was assumed", "text")],
        list(inputs.assumed.items()),
    )
    highlights = list(made.report.highlights)
    if assumed.rows:  # after `outcome`, which would cut it short
        highlights.insert(len(leading), assumed)
    whole = replace(
        made.report,
        highlights=highlights,
        leading=len(leading) + bool(assumed.rows),
        forms=order_forms(orders),
        item_page=page,
    )
    return replace(made, report=whole, assumed=[f"{topic}: {text}" for topic, text in assumed.rows])


def _advice(
    inputs: Inputs, plan: Replenishment, orders: list[Order], value: float, urgent: int
) -> str:
    placed = [order for order in orders if order.lines]
    if placed:
        count = counted(sum(len(order.lines) for order in placed), "line")
        worth = f", worth {value:,.2f}" if value else ""
        advice = f"Send {counted(len(placed), 'order')} with {count}{worth}."
    else:
        dates = [order.following for order in orders if order.following]
        advice = "Nothing has to be ordered today."
        advice += f" The next order is planned for {min(dates)}." if dates else ""
    if urgent:
        advice += f" {counted(urgent, 'item')} will run out before a delivery."
    if not inputs.catalogue.has("opening_stock"):
        advice += " No stock was given, so these orders assume an empty warehouse."
    elif blind := int(((plan.orders[:, 0] > 0) & ~inputs.stock_given).sum()):
        advice += f" Check the {counted(blind, 'line')} for which no stock figure was found."
    return advice
