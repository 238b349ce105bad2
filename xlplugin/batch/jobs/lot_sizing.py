"""Lot sizing and MRP, item by item: the job behind `lotwise plan`."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import LARGEST
from engine.dynamic.lot_sizing.compare import compare_rules
from engine.dynamic.stability.ranges import setup_cost_range
from engine.evidence import relative_gap
from templates.layouts.model import Field, Filling, Layout, TableLayout
from templates.reports.model import Chart, Curve, Fact, Style, Table, shown
from xlplugin.batch.demo import sample_rows
from xlplugin.batch.job import Job, Live, Range, Ranges
from xlplugin.batch.jobs import _fields as fields
from xlplugin.batch.jobs import _pricing as pricing
from xlplugin.batch.jobs._tables import order_list, orders_chart, plan_grid
from xlplugin.batch.outcome import Outcome, stage
from xlplugin.batch.reporting import Column, counted, gap_fact, outcome, per_item, saves, total
from xlplugin.batch.work import Solved, Work
from xlplugin.functions import MRP_PLAN
from xlplugin.functions.lot_sizing import METHOD_FUNCTIONS

_METHODS = {function.name: function for function in METHOD_FUNCTIONS}
_OPTIMUM = "WW_PLAN"
_LIMITS = (
    replace(fields.LEAD_TIME, help="Optional: from order to arrival", required=False),
    Field("safety_stock", "Safety stock", "units", "Optional: least stock to keep"),
    Field(
        "min_order",
        "Minimum order",
        "units",
        "Optional: smallest order",
        aliases=("moq", "min qty", "min order qty", "minimum order quantity", "min lot size"),
    ),
    Field(
        "multiple",
        "Pack multiple",
        "units",
        "Optional: orders are whole packs",
        aliases=("order multiple", "pack size", "case pack", "rounding value"),
    ),
    Field(
        "max_order",
        "Maximum order",
        "units",
        "Optional: largest order",
        aliases=("max qty", "max order qty", "maximum order quantity", "max lot size"),
    ),
    Field("shelf_life", "Shelf life", "periods", "Optional: how long stock lasts"),
    Field("waste_cost", "Waste cost", "money per unit", "Optional: lets stock expire at this cost"),
)
RECEIPTS = TableLayout(
    "Receipts",
    replace(fields.ITEM, name="receipt_names", help="As named on the Items sheet"),
    series=Field(
        "scheduled",
        "Receipts",
        "units",
        "Optional: orders already placed, by arrival. Keep the periods of the Items sheet.",
    ),
    by_item=True,
)
LAYOUT = Layout(
    "lot-sizing",
    "Lot sizing and MRP",
    "Finds the cheapest orders for each item, within its order limits, and shows what the usual "
    "ERP rules would cost instead.",
    (
        fields.method(tuple(_METHODS), "WW_PLAN is the optimum. The others are rules of thumb."),
        pricing.HOLDING_RATE,
        pricing.PERIODS_PER_YEAR,
        replace(fields.TIME_LIMIT, unit="seconds"),
    ),
    TableLayout(
        "Items",
        fields.ITEM,
        (
            fields.SETUP_COST,
            fields.HOLDING_COST,
            fields.UNIT_COST,
            fields.OPENING_STOCK,
            *_LIMITS,
            *pricing.BREAKS[:6],
        ),
        fields.DEMAND,
        unwritten=(pricing.HOLDING_RATE, *pricing.BREAKS[6:]),
    ),
    RECEIPTS,
)


class _Rule(NamedTuple):
    """A method's totals. Its cost is None if it finds no plan for some item."""

    name: str
    cost: float | None
    setups: float | None
    worst_ratio: float = np.inf


def run(work: Work) -> Outcome:
    method = work.choice("method", list(_METHODS))
    pricing.apply_holding_rate(work)
    pricing.gather_price_breaks(work)
    if receipts := work.side:
        work.rows["receipts"] = receipts.series
        work.places["receipts"] = lambda item, t: (receipts.sheet, receipts.address(item, t))
    limited = _limited_items(work)
    if limited.any():
        plan = work.solve(MRP_PLAN)
        rules = [_fitted(work, plan, name, method) for name in _METHODS]
        bound = total([plan], "bound")
    else:
        plan = work.solve(_METHODS[method])
        progress = stage(work.stages, "Comparing the rules")
        rules = [
            _Rule(r.method.upper(), float(r.cost.sum()), int(r.setups.sum()), r.worst_ratio.max())
            for r in compare_rules(plan.answer.result.problem, progress=progress)
        ]
        bound = rules[0].cost or 0.0
        _remark_on_leftovers(work, plan)
    cost, orders = total([plan], "cost"), order_list(work, [plan])
    advice = f"Place the {counted(len(orders.rows), 'order')} on the Orders sheet. "
    advice += f"The plan costs {cost:,.2f}"
    facts = [Fact("cost", "Total cost", cost, "money")]
    if (plain := rules[-1].cost) is not None:
        advice += f", {saves(cost, plain, 'ordering lot for lot')}"
        facts.append(Fact("saving", "Saving against lot-for-lot", plain - cost, "money"))
    short = int(plan["shortage"].any(axis=1).sum()) if limited.any() else 0
    if short:
        advice += f". {counted(short, 'item')} will run short before an order can arrive"
    return outcome(
        work,
        title="Order plan",
        advice=f"{advice}.",
        method=f"{'MRP_PLAN with ' if limited.any() else ''}{method}",
        facts=[*facts, gap_fact(cost, bound), Fact("orders", "Orders", len(orders.rows), "count")],
        charts=[orders_chart(work, [plan]), _rules_chart(rules, cost)],
        highlights=[_rules_table(rules, cost, bound)],
        tables=[plan_grid(work, [plan]), orders, _items_table(work, plan, method, limited)],
    )


def _limited_items(work: Work) -> Any:
    """For each item, whether anything limits its orders."""
    limited = np.zeros(len(work.table.ids), dtype=np.bool_)
    for field in _LIMITS:
        if field.name in work.table.columns:
            limited |= list(map(bool, work.table.columns[field.name]))
    for name in ("receipts", "price_breaks"):
        if name in work.rows:
            limited |= list(map(any, work.rows[name]))
    return limited


def _fitted(work: Work, plan: Solved, name: str, method: str) -> _Rule:
    other = (
        plan if name == method else work.ask(MRP_PLAN, plan.items, f"Trying {name}", method=name)
    )
    if other.items != plan.items:
        return _Rule(name, None, None)
    return _Rule(name, total([other], "cost"), total([other], "setups"))


def _remark_on_leftovers(work: Work, plan: Solved) -> None:
    """Stock that no demand uses, the largest first. Orders never leave any, without limits."""
    left = plan["stock"][:, -1]
    for k in np.argsort(-left, kind="stable")[: np.count_nonzero(left)].tolist():
        units = shown(left[k], "number")
        work.remark(plan.items[k], f"ends with {units} in stock, from returns or opening stock")


def _rules_table(rules: list[_Rule], cost: float, bound: float) -> Table:
    columns: list[tuple[str, Style]] = [
        ("Method", "text"),
        ("Cost", "money"),
        ("This plan saves", "money"),
        ("Orders", "count"),
        ("Above optimum", "percent"),
        ("Worst-case ratio", "ratio"),
    ]
    rows: list[list[Any]] = []
    for rule in rules:
        figures: list[Any] = ["no plan", None, None, None]
        if rule.cost is not None:
            gap = min(float(relative_gap(rule.cost, bound)), LARGEST)
            figures = [rule.cost, rule.cost - cost, rule.setups, gap]
        rows.append(
            [rule.name, *figures, rule.worst_ratio if rule.worst_ratio < np.inf else "none"]
        )
    width = len(columns) - all(row[-1] == "none" for row in rows)
    return Table("rules", "Against each rule", columns[:width], [row[:width] for row in rows])


def _rules_chart(rules: list[_Rule], cost: float) -> Chart:
    costed = sorted((rule.cost - cost, rule.name) for rule in rules if rule.cost is not None)
    extra = Curve("Extra cost", [value for value, _ in costed])
    return Chart("bars", "What each method would cost more", [extra], [name for _, name in costed])


def _items_table(work: Work, plan: Solved, method: str, limited: Any) -> Table:
    result = plan.answer.result
    columns: list[Column] = [
        ("Cost", "money", "cost"),
        ("Orders", "count", "setups"),
        *(
            (header, "money", lambda part, name=name: part.of_items(getattr(result.plan, name)))
            for header, name in (
                ("Spent on setups", "setup_cost"),
                ("Spent on holding", "holding_cost"),
                ("Spent on units", "purchase_cost"),
            )
        ),
    ]
    if any(work.table.columns.get("waste_cost", ())):
        columns.append(
            ("Spent on waste", "money", lambda part: part.of_items(result.plan.disposal_cost))
        )
    columns.append(("Closing stock", "number", lambda part: part["stock"][:, -1]))
    columns.append(("Gap", "percent", "gap"))
    free = ~limited[plan.items]
    if method == _OPTIMUM and free.any():
        problem = result.problem.lots if limited.any() else result.problem
        rows = plan.of_items(np.arange(problem.items))[free]
        found = setup_cost_range(
            problem.take(rows), progress=stage(work.stages, "Testing stability")
        )
        ends = np.full((2, len(free)), np.nan)
        ends[:, free] = found.low, found.high
        columns.append(("Plan holds from setup cost", "number", lambda _: ends[0]))
        columns.append(("Plan holds up to setup cost", "number", lambda _: ends[1]))
    return per_item(work, "items", "Items", [plan], *columns)


def _live_receipts(ranges: Ranges) -> Range:
    """Each item's receipts, matched by name."""
    rows = dict(
        zip((n for (n,) in ranges["receipt_names"][1]), ranges["scheduled"][1], strict=True)
    )
    cells = [rows.get(name, [None] * len(_PERIODS)) for (name,) in ranges["item_names"][1]]
    return "MMULT(--EXACT(TRIM(item_names),TRANSPOSE(TRIM(receipt_names))),scheduled+0)", cells


def _live_breaks(ranges: Ranges) -> Range:
    columns = [ranges[field.name][1] for field in pricing.BREAKS[:6]]
    cells = [[cell for (cell,) in row] for row in zip(*columns, strict=True)]
    return "break_1_quantity:break_3_price", cells


def _live_holding(ranges: Ranges) -> Range:
    rate = 'unit_cost*holding_rate/IF(periods_per_year="",1,periods_per_year)'
    applies = '(holding_cost="")*(holding_rate<>"")*(unit_cost<>"")'
    return f'IF({applies},{rate},IF(holding_cost="","",holding_cost))', ranges["holding_cost"][1]


_HEADER, *_SAMPLE = sample_rows(6, 12)
_PERIODS = _HEADER[4:]
_EXAMPLE: tuple[dict[str, float], ...] = (
    {},
    {"min_order": 200, "multiple": 50},
    {"lead_time": 1, "safety_stock": 20},
    {"max_order": 300},
    {"shelf_life": 3},
    {"unit_cost": 4.2, "break_1_quantity": 300, "break_1_price": 3.9},
)
_LIVE = {"receipts": _live_receipts, "price_breaks": _live_breaks, "holding_cost": _live_holding}
JOB = Job(
    LAYOUT,
    Filling(
        [
            [name, setup, holding, more.get("unit_cost"), stock]
            + [more.get(field.name) for field in LAYOUT.items.columns[4:]]
            + demand
            for (name, setup, holding, stock, *demand), more in zip(_SAMPLE, _EXAMPLE, strict=True)
        ],
        {"method": _OPTIMUM, "time_limit": 10},
        _PERIODS,
        [[_SAMPLE[2][0], None, 150, *[None] * (len(_PERIODS) - 2)]],
    ),
    tuple(Live(MRP_PLAN, output, _LIVE) for output in ("why", "cost", "orders")),
    run,
)
