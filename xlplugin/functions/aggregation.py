"""A family of items on one common schedule."""

from collections.abc import Callable
from operator import attrgetter

import numpy as np

from engine.arrays import Floats
from engine.dynamic.aggregation import AGGREGATE_METHODS, AggregatePlan, plan_aggregate
from engine.dynamic.lot_sizing.problem import lot_problem
from engine.evidence import Progress, relative_gap
from xlplugin.cells.kinds import Arg, Axis, Keyword, Single
from xlplugin.cells.outputs import Cell, Output, Rows, Scope
from xlplugin.declaration import Example
from xlplugin.functions._common import DEMAND, HOLDING_COST, SETUP_COST, TIME_VARYING, field, note
from xlplugin.worksheet_function import WorksheetFunction

_CONSTANT = "One cell, or a column (per item); it may not vary by period."


def _plan(
    base_item: float | None, method: str | None, progress: Progress | None, **data: Floats
) -> AggregatePlan:
    problem = lot_problem(**data)
    return plan_aggregate(problem, base_item=base_item, method=method, progress=progress)


def _or_none(source: str) -> Callable[[AggregatePlan], list[Cell]]:
    """Values that do not exist for these data show as "none", as in LOT_COMPARE."""

    def get(family: AggregatePlan) -> list[Cell]:
        values = np.atleast_1d(attrgetter(source)(family)).tolist()
        return [value if np.isfinite(value) else "none" for value in values]

    return get


def _gap(family: AggregatePlan) -> Floats:
    cost = family.plan.cost.sum()
    return relative_gap(cost, cost - family.loss.sum())


_BOUNDS = {
    "Loss": "loss",
    "Bound by period": "item_bounds.by_period",
    "Bound by largest phi": "item_bounds.by_phi",
    "Bound by setups": "item_bounds.by_setups",
    "Relative bound": "item_bounds.relative",
    "Relative to extremes": "item_bounds.relative_to_extremes",
    "Beta": "item_bounds.beta",
}


def _bounds(family: AggregatePlan) -> Rows:
    columns = (_or_none(source)(family) for source in _BOUNDS.values())
    rows = enumerate(zip(*columns, strict=True), start=1)
    return [["Item", *_BOUNDS], *([item, *row] for item, row in rows)]


def _notes(family: AggregatePlan) -> dict[int, str]:
    notes = note(family.same_plan, "OK: the common schedule is optimal for this item")
    if family.fell_back:
        text = 'OK: the items are too unlike for that method, so "pooled" set the schedule'
        notes = note(~family.same_plan, text) | notes
    if family.pooled_saving:
        text = f'OK: method "pooled" would cost the family {family.pooled_saving:.6g} less'
        notes = note(~family.same_plan, text) | notes
    return notes | note(family.plan.setups == 0, "OK: there is nothing to order")


AGGREGATE_PLAN = WorksheetFunction[AggregatePlan](
    name="AGGREGATE_PLAN",
    category=TIME_VARYING,
    summary="Orders for a family of items on one common schedule, set by an aggregate product "
    "or by one of the items, with what that loses and proven limits on the loss.",
    args=(
        DEMAND,
        SETUP_COST._replace(help=f"Cost of placing one order for an item. {_CONSTANT}"),
        HOLDING_COST._replace(help=f"Cost of one unit in stock at a period's end. {_CONSTANT}"),
        Arg(
            "base_item",
            Single(),
            "The row number, from 1, of the item whose optimal schedule all follow. Default: "
            "an aggregate product sets the schedule.",
            None,
        ),
        Arg(
            "method",
            Keyword(AGGREGATE_METHODS),
            'How the aggregate product is chosen. "lp" (default): least worst-case loss per '
            'part-period. "closed_form": least worst-case relative loss. "pooled": summed '
            "costs, the best common schedule if no item skips an order.",
            None,
        ),
    ),
    solve=_plan,
    outputs=(
        field("orders", Scope.PERIOD, "The quantity to order in each period.", "plan.orders"),
        field("stock", Scope.PERIOD, "Stock at the end of each period.", "plan.stock"),
        Output("cost", Scope.SINGLE, "Cost of all items.", lambda f: f.plan.cost.sum()),
        Output(
            "loss",
            Scope.SINGLE,
            "cost − the cost of planning each item alone.",
            lambda family: family.loss.sum(),
        ),
        Output("gap", Scope.SINGLE, "loss ÷ the cost of planning each item alone.", _gap),
        field("bound", Scope.SINGLE, "The least proven limit on loss.", "bounds.least"),
        field("ratio", Scope.SINGLE, "Setup ÷ holding cost of the product that sets the schedule."),
        field("beta", Scope.SINGLE, "The most an item loses per part-period.", "bounds.beta"),
        field(
            "summed_bound",
            Scope.SINGLE,
            "A limit on loss from each item's own beta.",
            "bounds.by_items",
        ),
        field(
            "beta_bound",
            Scope.SINGLE,
            "A limit on loss from beta and the family's total demand.",
            "bounds.by_beta",
        ),
        Output(
            "relative_bound",
            Scope.SINGLE,
            "A limit on loss ÷ (a setup in every period + the most holding − optimum).",
            _or_none("bounds.relative"),
        ),
        field("method", Scope.SINGLE, "What set the schedule: a method, or base_item."),
        Output(
            "schedule",
            Scope.ROWS,
            "One row: 1 in each period in which the family orders.",
            lambda family: family.schedule[None].astype(np.int64),
            axes=(Axis.OWN, Axis.PERIODS),
        ),
        field("item_cost", Scope.ITEM, "Each item's cost.", "plan.cost"),
        field("item_loss", Scope.ITEM, "Each item's cost above its own optimum.", "loss"),
        field("item_bound", Scope.ITEM, "The least limit on item_loss.", "item_bounds.least"),
        Output(
            "alpha",
            Scope.ITEM,
            "The product's total demand ÷ the item's.",
            _or_none("likeness.alpha"),
        ),
        Output(
            "phi",
            Scope.ITEM,
            "The most by which that quotient differs from alpha in a single period.",
            _or_none("likeness.phi"),
        ),
        Output(
            "eta",
            Scope.ITEM,
            "ratio ÷ (alpha × the item's setup ÷ holding cost): 1 where costs are in step.",
            _or_none("eta"),
        ),
        Output(
            "same_plan",
            Scope.ITEM,
            "yes where phi is 0 and eta is 1, which proves the schedule optimal for the item.",
            lambda family: np.where(family.same_plan, "yes", "no"),
        ),
        field(
            "deviation",
            Scope.PERIOD,
            "The product's demand − alpha × the item's.",
            "likeness.deviation",
        ),
        Output("bounds", Scope.ROWS, "A labelled table of each item's loss and limits.", _bounds),
    ),
    default=("orders",),
    example=Example(
        {
            "demand": [[40, 10, 60, 20], [21, 5, 29, 10]],
            "setup_cost": [[60], [30]],
            "holding_cost": 1,
        },
        [[50, 0, 80, 0], [26, 0, 39, 0]],
    ),
    independent=False,
    notes=_notes,
    reports_progress=True,
)

FUNCTIONS = (AGGREGATE_PLAN,)
