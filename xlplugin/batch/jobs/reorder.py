"""Reorder policies from the parameters of demand."""

import numpy as np

from engine.arrays import Floats
from templates.layouts.model import Field, Filling, Layout, TableLayout
from templates.reports.model import Chart, Curve, Fact, Style, Table
from xlplugin.batch.demo import sample_rows
from xlplugin.batch.job import Job
from xlplugin.batch.jobs import _fields as fields
from xlplugin.batch.outcome import Outcome
from xlplugin.batch.reporting import Column, outcome, per_item, saves
from xlplugin.batch.solved import Solved
from xlplugin.batch.work import Work
from xlplugin.functions.economic_lot import EOQ_QTY
from xlplugin.functions.reorder.normal import RQ_FILL_RATE, RQ_OPT, Optimised
from xlplugin.functions.reorder.service_levels import REORDER_POINT

_AIMS = {"fill rate": RQ_FILL_RATE, "backorder cost": RQ_OPT}
TARGETS = (0.8, 0.9, 0.95, 0.98, 0.99)
_POLICY: tuple[Column[Optimised], ...] = (
    ("Reorder point", "number", lambda r: r.policy.reorder_point),
    ("Order quantity", "number", lambda r: r.policy.quantity),
    ("Safety stock", "number", lambda r: r.policy.safety_stock),
    ("Fill rate", "percent", lambda r: r.policy.fill_rate),
    ("Mean stock", "number", lambda r: r.policy.on_hand),
    ("Cost", "money", lambda r: r.policy.cost),
)
SET_POLICY = "Set the reorder points and order quantities on the Plan sheet."


def _numbers(work: Work, name: str, items: list[int]) -> Floats:
    return np.array([work.number(name, item) for item in items])


def weighted(parts: Floats, weights: Floats) -> float:
    return float(parts @ weights / weights.sum()) if weights.sum() else 1.0


def service_chart(curves: list[Curve]) -> Chart:
    cost = "Setup and holding cost a period"
    return Chart("scatter", "Cost against service", curves, (), "Fill rate", cost, "percent")


def run(work: Work) -> Outcome:
    aim = work.method
    plan = work.solve(_AIMS[aim])
    items, cost = plan.items, plan.total(lambda r: r.policy.cost)
    rate = _numbers(work, "demand_rate", items)
    service = weighted(plan.each(lambda r: r.policy.fill_rate), rate)
    facts = [
        Fact("cost", "Total cost a period", cost, "money"),
        Fact("fill_rate", "Fill rate, all items", service, "percent"),
        Fact(
            "safety_stock",
            "Safety stock, units",
            plan.total(lambda r: r.policy.safety_stock),
            "count",
        ),
    ]
    advice = (
        f"{SET_POLICY} They meet {service:.1%} of demand from stock and cost {cost:,.2f} a period"
    )
    backorder = _numbers(work, "backorder_cost", items) if aim == "backorder cost" else 0 * rate
    if (usual := _usual_cost(work, plan, backorder)) is not None:
        advice += f", {saves(cost, usual, 'the EOQ at the same fill rates')}"
        facts.append(Fact("saving", "Saving against the EOQ", usual - cost, "money"))
    tried = [(t, work.ask(RQ_FILL_RATE, items, f"Trying {t:.0%}", fill_rate=t)) for t in TARGETS]
    rows = [
        [t, p.total(lambda r: r.policy.cost), p.total(lambda r: r.policy.on_hand)]
        for t, p in tried
        if p.items == items
    ]
    columns: list[tuple[str, Style]] = [("Fill rate for every item", "percent")]
    columns += [("Cost", "money"), ("Mean stock", "count")]
    here = Curve(
        "This plan",
        [cost - float(backorder @ plan.each(lambda r: r.policy.backorders))],
        "points",
        [service],
    )
    curve = Curve("One fill rate for all", [r[1] for r in rows], "line", [r[0] for r in rows])
    return outcome(
        work,
        title="Reorder policies",
        advice=f"{advice}.",
        method=f"{_AIMS[aim].name}, for normal demand",
        facts=[*facts, Fact("gap", "Gap to the best (R,Q) policy", "none: solved exactly")],
        charts=[service_chart([curve, here])],
        highlights=[Table("service", "What other targets would cost", columns, rows)],
        tables=[per_item(work, "plan", "Plan", [plan], *_POLICY)],
    )


def _usual_cost(work: Work, plan: Solved[Optimised], backorder: Floats) -> float | None:
    """The textbook way: the EOQ first, then the reorder point for the same fill rate."""
    eoq = work.ask(EOQ_QTY, plan.items)
    if eoq.items != plan.items:
        return None
    fill = plan.each(lambda r: r.policy.fill_rate).clip(max=1 - 1e-12)
    policy = work.ask(REORDER_POINT, plan.items, quantity=eoq.result.quantity, service_level=fill)
    if policy.items != plan.items:
        return None
    holding = _numbers(work, "holding_cost", plan.items)
    stock = holding @ policy.result.service.on_hand + backorder @ policy.result.service.backorders
    return eoq.total(lambda r: r.cost) / 2 + float(stock)


_HEADER, *_SAMPLE = sample_rows(6, 36)
COSTS = (fields.LEAD_TIME, fields.SETUP_COST, fields.HOLDING_COST)
JOB = Job(
    Layout(
        "reorder",
        "Reorder policies from parameters",
        "Sets each item's reorder point and order quantity, from the mean and the deviation of its "
        "demand. Demand is taken as normal: for slow movers, use the history template.",
        (
            fields.method(
                tuple(_AIMS), "Which of the two columns to aim for. The other may be blank."
            ),
        ),
        TableLayout(
            "Items",
            fields.ITEM,
            (
                fields.DEMAND_RATE,
                Field(
                    "demand_sd",
                    "Deviation",
                    "units",
                    "Standard deviation of a period's demand",
                    required=True,
                    aliases=("sd", "std dev", "standard deviation"),
                ),
                *COSTS,
                fields.FILL_RATE,
                fields.BACKORDER_COST,
            ),
        ),
    ),
    Filling(
        [
            [row[0], 50 + 40 * k, 20 + 25 * k, 1 + k % 4, *row[1:3], (0.95, 0.98)[k % 2], 4 + k]
            for k, row in enumerate(_SAMPLE)
        ],
        {"method": "fill rate"},
    ),
    ("plan",),
    run,
)
