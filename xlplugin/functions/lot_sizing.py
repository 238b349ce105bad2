"""The optimum and the rules for time-varying demand, their comparison, and a plan's own cost."""

from functools import cached_property, partial

import numpy as np

from engine.arrays import Floats, series
from engine.dynamic.lot_sizing.compare import RuleResult, compare_rules
from engine.dynamic.lot_sizing.evaluation import Plan, evaluate
from engine.dynamic.lot_sizing.planning import OPTIMAL, plan_lots, plan_orders
from engine.dynamic.lot_sizing.problem import LotProblem, lot_problem
from engine.evidence import Progress, relative_gap
from xlplugin.cells.kinds import Arg, Series
from xlplugin.cells.outputs import Output, Rows, Scope
from xlplugin.declaration import Example
from xlplugin.functions._common import (
    DEMAND,
    HOLDING_COST,
    OPENING_STOCK,
    SETUP_COST,
    TIME_VARYING,
    UNIT_COST,
    field,
    note,
)
from xlplugin.worksheet_function import WorksheetFunction


class Planned:
    """A plan with its problem. Stock, cost and gap are worked out when they are asked for."""

    def __init__(self, problem: LotProblem, orders: Floats, *, optimal: bool = False) -> None:
        self.problem = problem
        self.orders = orders
        self._optimal = optimal

    @cached_property
    def plan(self) -> Plan:
        return evaluate(self.problem, self.orders)

    @cached_property
    def cost(self) -> Floats:
        """NaN for a plan that runs short: ordering too little must not look like a saving."""
        return np.where(self.plan.balance.min(axis=1) < 0, np.nan, self.plan.cost)

    @cached_property
    def gap(self) -> Floats:
        best = self.plan if self._optimal else plan_lots(self.problem)
        return relative_gap(self.cost, best.cost)

    def notes(self) -> dict[int, str]:
        plan, demand = self.plan, self.problem.demand
        notes = note(demand.min(axis=1) < 0, "OK: negative demand is taken as returns")
        notes |= note(plan.setups == 0, "OK: there is nothing to order")
        for item in np.flatnonzero(plan.balance.min(axis=1) < 0).tolist():
            period = int((plan.balance[item] < 0).argmax())
            notes[item] = (
                f"the orders run {-plan.balance[item, period]:.10g} short in period {period + 1}, "
                'so the plan has no cost; output "shortage" shows every period'
            )
        return notes


_ARGS = (DEMAND, SETUP_COST, HOLDING_COST, UNIT_COST, OPENING_STOCK)
_DEMAND = field("demand", Scope.PERIOD, "Demand as it was read.", "problem.demand")
_ORDERS = field("orders", Scope.PERIOD, "The quantity to order in each period.")
_FOLLOWS = (
    field("stock", Scope.PERIOD, "Stock at the end of each period.", "plan.stock"),
    field("cost", Scope.ITEM, "Setup, holding and purchase cost over the horizon."),
    field("setups", Scope.ITEM, "The number of orders.", "plan.setups"),
    field("gap", Scope.ITEM, "cost ÷ optimum − 1."),
)
_COMPARED = ("Rule", "Cost", "Setups", "Gap", "Worst-case ratio")
_DATA = {"demand": [10, 62, 12, 130, 154, 129], "setup_cost": 54, "holding_cost": 0.4}


def _plan(method: str, *, progress: Progress | None, **data: Floats) -> Planned:
    problem = lot_problem(**data)
    return Planned(problem, plan_orders(problem, method, progress), optimal=method == OPTIMAL)


def _method(name: str, summary: str, orders: list[float]) -> WorksheetFunction[Planned]:
    return WorksheetFunction(
        name=name,
        category=TIME_VARYING,
        summary=summary,
        args=_ARGS,
        solve=partial(_plan, name.lower()),
        outputs=(_DEMAND, _ORDERS, *_FOLLOWS),
        default=("orders",),
        example=Example(_DATA, [[*orders]]),
        notes=Planned.notes,
        quick_cells=500,
        reports_progress=True,
    )


def _own_plan(orders: Floats, **data: Floats) -> Planned:
    return Planned(lot_problem(**data), series("orders", orders, "non-negative"))


def _comparison(results: list[RuleResult]) -> Rows:
    optimum = results[0].cost.sum()
    return [
        [
            result.method.upper(),
            result.cost.sum(),
            result.setups.sum(),
            relative_gap(result.cost.sum(), optimum).item(),
            _guarantee(result.worst_ratio.max()),
        ]
        for result in results
    ]


def _guarantee(value: float) -> float | str:
    return value if np.isfinite(value) else "none"


def _comparison_table(results: list[RuleResult]) -> Rows:
    extras = (_guarantee(result.extra_bound.sum()) for result in results)
    return [
        [*_COMPARED, "Extra cost at most"],
        *([*row, extra] for row, extra in zip(_comparison(results), extras, strict=True)),
    ]


def _compared(name: str, help: str, column: int) -> Output:
    return Output(
        name, Scope.ROWS, help, lambda results: [r[column] for r in _comparison_table(results)[1:]]
    )


METHOD_FUNCTIONS = (
    _method(
        "WW_PLAN",
        "The cheapest order plan for demand that varies over time (Wagner-Whitin). Every cost "
        "may vary by period.",
        [84, 0, 0, 130, 283, 0],
    ),
    _method(
        "SILVERMEAL",
        "Silver-Meal rule: extends each lot while its cost per period does not rise.",
        [84, 0, 0, 130, 283, 0],
    ),
    _method(
        "LEAST_UNIT_COST",
        "Least unit cost rule: extends each lot while its cost per unit falls.",
        [84, 0, 0, 284, 0, 129],
    ),
    _method(
        "PART_PERIOD",
        "Part-period rule: extends each lot while its holding cost is at most its setup cost.",
        [84, 0, 0, 130, 283, 0],
    ),
    _method(
        "PART_PERIOD_BALANCE",
        "Part-period balancing: each lot's holding cost comes as close as it can to its setup "
        "cost.",
        [84, 0, 0, 130, 283, 0],
    ),
    _method(
        "EOQ_TIME_SUPPLY",
        "Periodic order quantity: each lot covers the EOQ's time supply, in whole periods.",
        [72, 0, 142, 0, 283, 0],
    ),
    _method(
        "BMY_FORWARD",
        "Bitran, Magnanti and Yanasse's forward rule. With constant setup and unit costs it is "
        "never above twice the optimum.",
        [84, 0, 0, 130, 283, 0],
    ),
    _method(
        "BMY_BACKWARD",
        "Bitran, Magnanti and Yanasse's backward rule. With constant setup and unit costs it is "
        "never above twice the optimum.",
        [72, 0, 142, 0, 283, 0],
    ),
    _method(
        "GROFF",
        "Groff's rule: extends each lot while the marginal saving in setups covers the marginal "
        "holding cost.",
        [84, 0, 0, 130, 283, 0],
    ),
    _method(
        "LOT_FOR_LOT",
        "Orders each period's net demand in that period.",
        [10, 62, 12, 130, 154, 129],
    ),
)

WW_PLAN, LOT_FOR_LOT = METHOD_FUNCTIONS[0], METHOD_FUNCTIONS[-1]

LOT_COMPARE = WorksheetFunction[list[RuleResult]](
    name="LOT_COMPARE",
    category=TIME_VARYING,
    summary="The optimum and every rule, a row each: name, cost, setups, gap, and the "
    'worst-case ratio proven for these data, or "none". Several items are added up.',
    args=_ARGS,
    solve=lambda progress, **data: compare_rules(lot_problem(**data), progress=progress),
    outputs=(
        Output(
            "rules",
            Scope.ROWS,
            "A row per rule, with the next five fields.",
            _comparison,
            _COMPARED,
        ),
        _compared("name", "Each rule's name.", 0),
        _compared("cost", "Each rule's cost.", 1),
        _compared("setups", "Each rule's number of orders.", 2),
        _compared("gap", "Each rule's cost ÷ optimum − 1.", 3),
        _compared("ratio", "A proven limit on cost ÷ optimum, or none.", 4),
        _compared("extra_bound", "A proven limit on cost − optimum (Mendoza), or none.", 5),
    ),
    default=("rules",),
    example=Example(
        {**_DATA, "output": "cost"},
        [[c] for c in (248, 248, 258, 248, 248, 290.4, 248, 290.4, 248, 324)],
    ),
    independent=False,
    table=_comparison_table,
    reports_progress=True,
)

PLAN_COST = WorksheetFunction[Planned](
    name="PLAN_COST",
    category=TIME_VARYING,
    summary="The cost of your own order plan, and how far it is above the optimum. A plan "
    "that runs short has no cost.",
    args=(
        Arg("orders", Series(follows=True), "Your orders, in the shape of demand."),
        *_ARGS,
    ),
    solve=_own_plan,
    outputs=(
        _DEMAND,
        _ORDERS,
        *_FOLLOWS,
        field("shortage", Scope.PERIOD, "Demand unmet at each period's end.", "plan.shortage"),
    ),
    default=("cost",),
    example=Example({"orders": [72, 0, 142, 0, 283, 0], **_DATA}, [[290.4]]),
    notes=Planned.notes,
)

FUNCTIONS = (*METHOD_FUNCTIONS, LOT_COMPARE, PLAN_COST)
