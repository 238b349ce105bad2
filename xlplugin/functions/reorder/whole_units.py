"""Exact policies for demand in whole units."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.stochastic.reorder.positions import chances_of
from engine.stochastic.reorder.rq_discrete import discrete_rq
from engine.stochastic.reorder.ss import optimal_ss, periodic_ss
from xlplugin.cells.kinds import Arg, Numbers, PerItem
from xlplugin.declaration import Example
from xlplugin.functions._common import (
    BACKORDER_COST,
    ITEM_HOLDING_COST,
    ITEM_SETUP_COST,
    LEAD_TIME,
    STEADY,
    note,
)
from xlplugin.functions._uncertain import (
    ARRIVAL_RATE,
    BACKORDERS_FIRST,
    NO_DEMAND,
    ORDER_SIZES,
    SometimesUnused,
    item_fields,
    needed,
)
from xlplugin.worksheet_function import WorksheetFunction


class Counted:
    def __init__(self, solve: Callable[..., Any], **data: Any) -> None:
        self.policy = solve(**data)
        self.remarks: dict[int, str] = {}

    def notes(self) -> dict[int, str]:
        return stock_notes(self.policy) | self.remarks


def stock_notes(policy: Any) -> dict[int, str]:
    unstocked = (policy.on_hand == 0) & (policy.reorder_point < 0)
    return (
        note(policy.reorder_point < -1, BACKORDERS_FIRST)
        | note(unstocked, "OK: it pays to hold no stock, and to order only what is owed")
        | note(unstocked & (policy.fill_rate == 1), NO_DEMAND)
    )


def _batches(arrival_rate: Floats, order_sizes: Floats | None, **data: Any) -> Counted:
    result = Counted(discrete_rq, arrival_rate=arrival_rate, order_sizes=order_sizes, **data)
    chances, policy = chances_of("order_sizes", order_sizes, 1), result.policy
    # The mean of what a customer wants beyond 0, 1, 2, … units.
    beyond = np.append(chances[:0:-1].cumsum().cumsum()[::-1], 0)
    batch = np.minimum(policy.quantity, len(beyond) - 1).astype(np.intp)
    repeated = data["setup_cost"] * arrival_rate * beyond[batch] / policy.quantity
    result.remarks = {
        item: "one customer can call for several batches, and each is charged a setup: with one "
        f"setup an order the cost is {policy.cost[item] - repeated[item]:.6g}, and SS_OPT gives "
        "the best policy"
        for item in np.flatnonzero(repeated > 1e-3 * policy.cost).tolist()
    }
    return result


def _periodic(demand_rate: Floats, demand_pmf: Floats | None, **data: Any) -> Counted:
    if demand_pmf is None:
        return Counted(periodic_ss, demand_rate=needed("demand_rate", demand_rate), **data)
    result = Counted(periodic_ss, demand_rate=demand_rate, demand_pmf=demand_pmf, **data)
    mean = np.average(np.arange(len(demand_pmf)), weights=demand_pmf)
    result.remarks = note(
        np.abs(demand_rate - mean) > 0.01 * mean,
        f"demand_rate is not used: demand follows demand_pmf, whose mean is {mean:.6g}",
    )
    return result


_COSTS = (ITEM_SETUP_COST, ITEM_HOLDING_COST, BACKORDER_COST)
_SS_OUTPUTS = item_fields(
    "policy", "reorder_point", "order_up_to", "cost", "fill_rate", "on_hand", "backorders", "orders"
)
_SLOW_MOVER = {
    "arrival_rate": 1.5,
    "lead_time": 2,
    "setup_cost": 100,
    "holding_cost": 20,
    "backorder_cost": 150,
}

RQ_DISCRETE = WorksheetFunction[Counted](
    name="RQ_DISCRETE",
    category=STEADY,
    summary="The cheapest reorder point and order quantity in whole units, exactly, for "
    "customers who arrive at random. Gives reorder point, quantity and cost.",
    args=(
        ARRIVAL_RATE,
        LEAD_TIME,
        *_COSTS,
        ORDER_SIZES,
        Arg("quantity", PerItem(), "A fixed batch, in units. Default: the best one.", None),
    ),
    solve=_batches,
    outputs=item_fields(
        "policy",
        *("reorder_point", "quantity", "cost"),
        *("fill_rate", "safety_stock", "on_hand", "backorders"),
    ),
    default=("reorder_point", "quantity", "cost"),
    example=Example(_SLOW_MOVER, [[3, 5, 107.92358]]),
    notes=Counted.notes,
    reports_progress=True,
)

SS_OPT = WorksheetFunction[Counted](
    name="SS_OPT",
    category=STEADY,
    summary="The cheapest min-max policy under continuous review, exactly, for customers who "
    "arrive at random. Gives reorder point, order-up-to level and cost.",
    args=(ARRIVAL_RATE, LEAD_TIME, *_COSTS, ORDER_SIZES),
    solve=partial(Counted, optimal_ss),
    outputs=_SS_OUTPUTS,
    default=("reorder_point", "order_up_to", "cost"),
    example=Example(_SLOW_MOVER, [[3, 8, 107.92358]]),
    notes=Counted.notes,
    reports_progress=True,
)

SS_PERIODIC = WorksheetFunction[Counted](
    name="SS_PERIODIC",
    category=STEADY,
    summary="The cheapest min-max policy with one review a period, exactly. Costs fall on the "
    "stock at the end of each period. Gives reorder point, order-up-to level and cost.",
    args=(
        Arg(
            "demand_rate",
            SometimesUnused(),
            "Mean demand per period, which is Poisson. Not used if demand_pmf is given.",
        ),
        Arg(
            "lead_time",
            PerItem(),
            "Whole periods until an order arrives. With 0, an order placed at the start of a "
            "period meets that period's demand.",
        ),
        *_COSTS,
        Arg(
            "demand_pmf",
            Numbers(blank=0.0),
            "The chances of 0, 1, 2, … units of demand in a period, in a row or column that "
            "serves all items. Default: Poisson.",
            None,
        ),
    ),
    solve=_periodic,
    outputs=_SS_OUTPUTS,
    default=("reorder_point", "order_up_to", "cost"),
    example=Example(
        {
            "demand_rate": 10,
            "lead_time": 0,
            "setup_cost": 64,
            "holding_cost": 1,
            "backorder_cost": 9,
        },
        [[6, 40, 35.022]],
    ),
    notes=Counted.notes,
    reports_progress=True,
)

FUNCTIONS = (
    RQ_DISCRETE,
    SS_OPT,
    SS_PERIODIC,
)
