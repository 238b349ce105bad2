"""The cheapest reorder point and order quantity under normal demand."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from engine.arrays import Floats
from engine.stochastic.reorder.rq_fill_rate import rq_for_fill_rate
from engine.stochastic.reorder.rq_normal import RQPolicy, optimal_rq, rq_iterations
from xlplugin.cells.outputs import Rows, Scope
from xlplugin.declaration import Example
from xlplugin.functions._common import (
    BACKORDER_COST,
    DEMAND_RATE,
    DEMAND_SD,
    ITEM_HOLDING_COST,
    ITEM_SETUP_COST,
    LEAD_TIME,
    STEADY,
    field,
    note,
)
from xlplugin.functions._uncertain import BACKORDERS_FIRST, FILL_RATE, NO_DEMAND, item_fields
from xlplugin.worksheet_function import WorksheetFunction


class Optimised:
    def __init__(self, solve: Callable[..., RQPolicy], **data: Floats) -> None:
        self._data = data
        self.policy = solve(**data)

    @cached_property
    def iterations(self) -> Rows:
        return [[step, *row] for step, row in enumerate(rq_iterations(**self._data).tolist())]

    def notes(self) -> dict[int, str]:
        policy, data = self.policy, self._data
        erratic = data["demand_sd"] > data["demand_rate"] * np.sqrt(data["lead_time"])
        return (
            note(policy.reorder_point < 0, BACKORDERS_FIRST)
            | note(policy.quantity == 0, "OK: order each unit as it is sold")
            | note(
                erratic & (data["lead_time"] > 0),
                "lead-time demand varies by more than its mean, so it is far from normal: check "
                'the fill rate with RQ_EVAL and "negative_binomial"',
            )
            | note(data["demand_rate"] == 0, NO_DEMAND)
        )


_ARGS = (DEMAND_RATE, DEMAND_SD, LEAD_TIME, ITEM_SETUP_COST, ITEM_HOLDING_COST)
_DATA = {"demand_rate": 50, "demand_sd": 20, "lead_time": 4, "setup_cost": 100, "holding_cost": 2}
_POLICY = item_fields("policy", "reorder_point", "quantity")
_FOLLOWS = item_fields("policy", "fill_rate", "safety_stock", "on_hand", "backorders")

RQ_OPT = WorksheetFunction[Optimised](
    name="RQ_OPT",
    category=STEADY,
    summary="The cheapest reorder point and order quantity, for normal demand and a cost of "
    "backorders. Gives reorder point, quantity and cost.",
    args=(*_ARGS, BACKORDER_COST),
    solve=partial(Optimised, optimal_rq),
    outputs=(
        *_POLICY,
        *item_fields("policy", "cost"),
        *_FOLLOWS,
        field(
            "iterations",
            Scope.ROWS,
            "For one item, the textbook's steps: a row of step, quantity, reorder point, cost.",
            headers=("Step", "Quantity", "Reorder point", "Cost"),
        ),
    ),
    default=("reorder_point", "quantity", "cost"),
    example=Example({**_DATA, "backorder_cost": 20}, [[217.583, 95.205, 226.203]]),
    notes=Optimised.notes,
)

RQ_FILL_RATE = WorksheetFunction[Optimised](
    name="RQ_FILL_RATE",
    category=STEADY,
    summary="The cheapest reorder point and order quantity that give a fill rate, for normal "
    "demand. Gives reorder point, quantity and cost.",
    args=(*_ARGS, FILL_RATE),
    solve=partial(Optimised, rq_for_fill_rate),
    outputs=(
        *_POLICY,
        field("cost", Scope.ITEM, "Setup and holding cost per time unit.", "policy.cost"),
        *_FOLLOWS,
    ),
    default=("reorder_point", "quantity", "cost"),
    example=Example({**_DATA, "fill_rate": 0.9}, [[213.136, 102.197, 181.885]]),
    notes=Optimised.notes,
)

FUNCTIONS = (RQ_OPT, RQ_FILL_RATE)
