"""From a problem and a method's name to a costed plan."""

import numpy as np

from engine.arrays import Floats, chunks
from engine.dynamic.lot_sizing.evaluation import Plan, evaluate
from engine.dynamic.lot_sizing.problem import LotProblem, lots_from_starts
from engine.dynamic.lot_sizing.rules import RULES
from engine.dynamic.lot_sizing.wagner_whitin import optimal_starts
from engine.errors import InputError
from engine.evidence import Progress

OPTIMAL = "ww_plan"
METHODS = (OPTIMAL, *RULES)
"""The names of the optimum and the rules: those of their worksheet functions, in lower case."""


def plan_lots(
    problem: LotProblem, method: str = OPTIMAL, *, progress: Progress | None = None
) -> Plan:
    """Plan every item with the optimum (Wagner and Whitin, 1958) or with a rule.

    >>> from engine.dynamic import lot_problem
    >>> plan = plan_lots(lot_problem([90, 120, 80, 70], setup_cost=500, holding_cost=2))
    >>> plan.orders.tolist(), plan.cost.tolist()
    ([[210.0, 0.0, 150.0, 0.0]], [1380.0])
    """
    return evaluate(problem, plan_orders(problem, method, progress))


def plan_orders(problem: LotProblem, method: str, progress: Progress | None = None) -> Floats:
    """The orders of `plan_lots`, for a caller that may never need their cost."""
    if method not in METHODS:
        raise InputError(f"must be one of {', '.join(METHODS)}, not {method!r}", argument="method")
    if problem.items == 1:
        return _orders(problem, method)
    orders = np.empty(problem.demand.shape)
    for run in chunks(problem.items, problem.periods, cells=262_144):
        orders[run] = _orders(problem.take(run), method)
        if progress:
            progress(run.stop / problem.items)
    return orders


def _orders(problem: LotProblem, method: str) -> Floats:
    net = problem.net_demand()
    if method == OPTIMAL:
        starts = optimal_starts(net, problem.setup_cost, problem.holding_cost, problem.unit_cost)
    else:
        starts = RULES[method](net, problem.setup_cost, problem.holding_cost)
    return lots_from_starts(net, starts)
