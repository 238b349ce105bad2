"""The service that a given policy gives, and the reorder point for a service level."""

from collections.abc import Callable
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.stochastic.distributions import DISTRIBUTIONS
from engine.stochastic.reorder.service import RQService, evaluate_rq, reorder_point_for
from xlplugin.cells.kinds import Arg, Keyword, PerItem
from xlplugin.cells.outputs import Scope
from xlplugin.declaration import Example
from xlplugin.functions._common import DEMAND_RATE, LEAD_TIME, STEADY, field, note
from xlplugin.functions._uncertain import (
    BACKORDERS_FIRST,
    GIVEN_POINT,
    LEAD_TIME_SD,
    NO_DEMAND,
    OPTIONAL_COSTS,
    QUANTITY,
    DistributionName,
    SometimesUnused,
    item_fields,
    needed,
)
from xlplugin.worksheet_function import WorksheetFunction


class Served:
    cost: Floats

    def __init__(self, solve: Callable[..., RQService], demand_sd: Floats, **data: Any) -> None:
        poisson = data["distribution"] == "poisson"
        self._sd = np.nan_to_num(demand_sd) if poisson else needed("demand_sd", demand_sd)
        self._data = data
        self.service: RQService = solve(demand_sd=self._sd, **data)

    def notes(self) -> dict[int, str]:
        data, sd = self._data, self._sd
        rate, time = data["demand_rate"], data["lead_time"] + data["review_period"]
        erratic = (sd > rate * np.sqrt(time)) & (time > 0)
        doubts = {
            "normal": (
                erratic,
                "lead-time demand varies by more than its mean, so it is far from normal: "
                'try "negative_binomial"',
            ),
            "gamma": (
                erratic & (data["review_period"] == 0),
                "the fill rate takes demand as a steady flow, and is lower if it comes in lumps: "
                'try "negative_binomial"',
            ),
            "poisson": (
                sd * sd > 1.2 * rate,
                'demand_sd is not used, and is too large for Poisson: try "negative_binomial"',
            ),
            "negative_binomial": (
                sd * sd < rate * (1 - 1e-9),
                "OK: demand_sd is below the least that this distribution can have, so Poisson "
                "demand is used",
            ),
        }
        return (
            note(self.service.reorder_point < 0, BACKORDERS_FIRST)
            | note(
                np.isinf(self.service.orders),
                "OK: a quantity of 0 under continuous review means ordering without pause, so the "
                "number of orders and any setup cost have no limit",
            )
            | note(*doubts[data["distribution"]])
            | note(rate == 0, NO_DEMAND)
        )


def _evaluated(
    setup_cost: Floats, holding_cost: Floats, backorder_cost: Floats, **data: Any
) -> Served:
    served = Served(evaluate_rq, **data)
    served.cost = served.service.cost(setup_cost, holding_cost, backorder_cost)
    return served


_DEMAND = (
    DEMAND_RATE,
    Arg(
        "demand_sd",
        SometimesUnused(),
        "Standard deviation of demand in one time unit. Not used for Poisson demand.",
    ),
    LEAD_TIME,
)
_MODEL = (
    Arg(
        "distribution",
        DistributionName(DISTRIBUTIONS),
        "normal (default), gamma for skewed demand, poisson for single units, or "
        "negative_binomial for whole units that come in lumps.",
        "normal",
    ),
    LEAD_TIME_SD,
    Arg(
        "review_period",
        PerItem(),
        "Time between looks at the stock. Default 0: continuous review.",
        0.0,
    ),
)
_SERVICE = ("fill_rate", "cycle_service", "ready_rate", "safety_stock", "on_hand", "backorders")

RQ_EVAL = WorksheetFunction[Served](
    name="RQ_EVAL",
    category=STEADY,
    summary="What a reorder point and order quantity will give in the long run. Gives fill "
    "rate and cycle service; also stock, backorders and cost.",
    args=(GIVEN_POINT, QUANTITY, *_DEMAND, *OPTIONAL_COSTS, *_MODEL),
    solve=_evaluated,
    outputs=(
        *item_fields("service", *_SERVICE, "orders"),
        field("cost", Scope.ITEM, "Cost per time unit, at the costs that are given."),
    ),
    default=("fill_rate", "cycle_service"),
    example=Example(
        {
            "reorder_point": 213.136,
            "quantity": 102.197,
            "demand_rate": 50,
            "demand_sd": 20,
            "lead_time": 4,
        },
        [[0.9, 0.628696]],
    ),
    notes=Served.notes,
)

REORDER_POINT = WorksheetFunction[Served](
    name="REORDER_POINT",
    category=STEADY,
    summary="The lowest reorder point that gives a fill rate or a cycle service level, for a "
    "given order quantity.",
    args=(
        QUANTITY,
        *_DEMAND,
        Arg("service_level", PerItem(), "The service to give, such as 0.95 or 95%."),
        Arg(
            "service_type",
            Keyword(("fill", "cycle")),
            "fill (default): the share of demand met from stock. cycle: the chance that the "
            "reorder point covers demand over the lead time and any review period.",
            "fill",
        ),
        *_MODEL,
    ),
    solve=lambda **data: Served(reorder_point_for, **data),
    outputs=item_fields("service", "reorder_point", *_SERVICE),
    default=("reorder_point",),
    example=Example(
        {
            "quantity": 185,
            "demand_rate": 128,
            "demand_sd": 52.39,
            "lead_time": 2,
            "service_level": 0.95,
        },
        [[313.62]],
    ),
    notes=Served.notes,
)

FUNCTIONS = (RQ_EVAL, REORDER_POINT)
