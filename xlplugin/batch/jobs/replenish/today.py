"""Today's orders: a list to import, a line per supplier, and a page for each to print."""

from collections.abc import Iterator
from datetime import date
from math import ceil, isfinite
from typing import NamedTuple

import numpy as np

from engine.coordinated.purchase import REASONS
from engine.stochastic.replenish.planning import Replenishment
from templates.reports.model import Fact, Form, Forms, Style, Table
from xlplugin.batch.jobs.replenish.attention import oversized
from xlplugin.batch.jobs.replenish.inputs import Inputs
from xlplugin.batch.reporting import counted


class Line(NamedTuple):
    """Quantity and price are in stock units."""

    supplier: str
    item: str
    description: str
    quantity: float
    purchase_quantity: float
    purchase_unit: str
    ordered: date
    due: date
    price: float | None
    value: float | None
    reason: str


class Order(NamedTuple):
    """One supplier's. It has no lines if the supplier is not ordered from in this run."""

    supplier: str
    lines: list[Line]
    trucks: int | None
    following: date | None
    """When the plan has its next order."""
    every: float
    gap: float | None
    notes: list[str]

    @property
    def value(self) -> float | None:
        return sum(line.value or 0.0 for line in self.lines) or None


_LINE_COLUMNS: list[tuple[str, Style]] = [
    ("Supplier", "text"),
    ("Item", "text"),
    ("Description", "text"),
    ("Quantity", "number"),
    ("Purchase quantity", "number"),
    ("Purchase unit", "text"),
    ("Order date", "date"),
    ("Due date", "date"),
    ("Price", "price"),
    ("Value", "money"),
    ("Reason", "text"),
]


def orders_of(inputs: Inputs, plan: Replenishment) -> list[Order]:
    """The dearest first."""
    orders = [_order(inputs, plan, supplier) for supplier in range(len(plan.plans))]
    large = np.bincount(plan.buying.supplier[oversized(plan)[0]], minlength=len(orders))
    for order, count in zip(orders, large.tolist(), strict=True):
        if count:
            order.notes.append(f"More than a year's demand on {counted(count, 'line')}.")
    return sorted(orders, key=lambda order: (-(order.value or 0), not order.lines))


def _order(inputs: Inputs, plan: Replenishment, supplier: int) -> Order:
    own, terms, calendar = plan.plans[supplier], plan.buying.suppliers[supplier], inputs.calendar
    items = own.items[plan.orders[own.items, 0] > 0]
    lines = [_line(inputs, plan, item) for item in items.tolist()]
    later = np.flatnonzero(plan.orders[own.items, 1:].any(axis=0))
    load = float(plan.orders[items, 0] @ plan.buying.unit_load[items])
    return Order(
        inputs.supplier_names[supplier],
        lines,
        ceil(load / terms.truck_capacity - 1e-9) if terms.truck_capacity and lines else None,
        calendar.date(later[0] + 1 + terms.delay) if later.size else None,
        int(plan.timing.cycle[supplier]),
        own.result.gap if own.result and isfinite(own.result.gap) else None,
        list(_notes(inputs, plan, supplier, lines)),
    )


def _notes(inputs: Inputs, plan: Replenishment, supplier: int, lines: list[Line]) -> Iterator[str]:
    terms, calendar = plan.buying.suppliers[supplier], inputs.calendar
    if not terms.order_days(1)[0]:
        yield f"It takes no order this {calendar.unit}."
    if not lines:
        return
    if sum(line.value or 0.0 for line in lines) < terms.min_value - 0.005:
        below = "Below" if all(line.value for line in lines) else "Perhaps below"
        yield f"{below} its minimum of {terms.min_value:,.2f}: check before sending."
    if any(line.value is None for line in lines) and inputs.priced.any():
        yield "Some lines have no price."
    if any(terms.closed_at(calendar.time(line.due)) for line in lines):
        yield "Due while it is closed: confirm the date."
    failed = list(inputs.catalogue.work.failures)
    if supplier in plan.buying.supplier[failed]:
        yield "Lacks the items that were not planned."


def _line(inputs: Inputs, plan: Replenishment, item: int) -> Line:
    buying, quantity = plan.buying, round(float(plan.orders[item, 0]), 6)
    supplier = buying.supplier[item]
    price = float(buying.unit_cost[item]) if inputs.priced[item] else None
    delay = buying.suppliers[supplier].delay
    return Line(
        inputs.supplier_names[supplier],
        inputs.catalogue.ids[item],
        inputs.descriptions[item],
        quantity,
        round(quantity / float(inputs.units_per[item]), 6),
        inputs.purchase_units[item],
        inputs.calendar.date(delay),
        inputs.calendar.date(delay + buying.lead_time[item]),
        price,
        price and round(price * quantity, 2),
        REASONS[plan.reasons[item, 0]],
    )


def line_table(orders: list[Order]) -> Table:
    lines = [line for order in orders for line in order.lines]
    return Table("orders", "Order lines", _LINE_COLUMNS, lines, labels=2)


def today_table(orders: list[Order]) -> Table:
    columns: list[tuple[str, Style]] = [
        ("Supplier", "text"),
        ("Value", "money"),
        ("Lines", "count"),
        ("Order on", "date"),
        ("Due by", "date"),
        ("Note", "text"),
    ]
    rows = [
        [
            o.supplier,
            o.value,
            len(o.lines),
            o.lines[0].ordered,
            max(x.due for x in o.lines),
            " ".join(o.notes),
        ]
        for o in orders
        if o.lines
    ]
    width = len(columns) - (not any(row[-1] for row in rows))
    return Table(
        "today", "Order from these suppliers", columns[:width], [row[:width] for row in rows]
    )


def supplier_table(orders: list[Order], unit: str) -> Table:
    columns: list[tuple[str, Style]] = [
        ("Supplier", "text"),
        ("Value today", "money"),
        ("Lines today", "count"),
        ("Trucks", "count"),
        ("Next order", "date"),
        (f"Usual {unit}s between orders", "count"),
        ("Proven gap", "percent"),
        ("Note", "text"),
    ]
    rows = [
        [
            o.supplier,
            o.value,
            len(o.lines),
            o.trucks,
            o.following,
            o.every,
            o.gap,
            " ".join(o.notes),
        ]
        for o in orders
    ]
    return Table("suppliers", "By supplier", columns, rows)


def order_forms(orders: list[Order]) -> Forms:
    """What a supplier sees: purchase units and their prices, and none of our reasons."""
    columns: list[tuple[str, Style]] = [
        ("Item", "text"),
        ("Description", "text"),
        ("Quantity", "number"),
        ("Unit", "text"),
        ("Due date", "date"),
        ("Price per unit", "price"),
        ("Value", "money"),
    ]
    forms = [
        Form(
            f"Purchase order: {order.supplier}",
            [
                Fact("", "Order date", order.lines[0].ordered, "date"),
                Fact("", "Order number", None),
                *([Fact("", "Trucks", order.trucks, "count")] if order.trucks else []),
            ],
            Table("", "", columns, [_for_supplier(line) for line in order.lines]),
            [Fact("", "Total", order.value, "money")] if all(x.value for x in order.lines) else [],
        )
        for order in orders
        if order.lines
    ]
    return Forms("Purchase orders", forms)


def _for_supplier(line: Line) -> list[object]:
    per = line.quantity / line.purchase_quantity
    unit = (
        line.purchase_unit if abs(per - 1) < 1e-6 else f"{line.purchase_unit or 'Pack'} of {per:g}"
    )
    price = line.price and line.price * per
    return [line.item, line.description, line.purchase_quantity, unit, line.due, price, line.value]
