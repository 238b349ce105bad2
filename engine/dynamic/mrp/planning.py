"""From an MRP problem to a checked plan, by the quickest exact method that suits each item."""

from dataclasses import fields

import numpy as np

from engine.arrays import Floats, chunks, single
from engine.dynamic.lot_sizing.planning import METHODS, OPTIMAL
from engine.dynamic.mrp.causes import TOO_FINE, no_plan
from engine.dynamic.mrp.evaluation import MrpPlan, follow, keeps_limits
from engine.dynamic.mrp.mip import search
from engine.dynamic.mrp.problem import MrpProblem
from engine.dynamic.mrp.solving import cost_if_feasible, find_orders, lower_bound
from engine.errors import InputError, LimitError, LotwiseError, TimeLimitError
from engine.evidence import Deadline, Progress, relative_gap

_CELLS = 131_072
_FAIR_TURN = 2.0
"""Seconds that an item may take although others wait: a thinner share would settle none."""


def plan_mrp(
    problem: MrpProblem,
    method: str = OPTIMAL,
    *,
    time_limit: float = 10.0,
    progress: Progress | None = None,
) -> MrpPlan:
    """The cheapest orders that keep every limit, or a rule's lots fitted to the limits.

    An item without a plan is listed in `failures`. `time_limit` is the seconds that HiGHS may
    take over all the items that need it; the dynamic programmes always finish.

    >>> from engine.dynamic.mrp import mrp_problem
    >>> limits = {"opening_stock": 30, "min_order": 150, "multiple": 25}
    >>> plan_mrp(mrp_problem([90, 120, 80, 70], 500, 2, **limits)).cost.tolist()
    [1540.0]
    """
    if method not in METHODS:
        raise InputError(f"must be one of {', '.join(METHODS)}, not {method!r}", argument="method")
    seconds = single("time_limit", time_limit, "positive")
    items, periods = problem.lots.demand.shape
    orders, cost, bound = np.empty((items, periods)), np.zeros(items), np.full(items, np.nan)
    failures: dict[int, LotwiseError] = {}
    waiting: list[int] = []
    for run in chunks(items, periods, _CELLS):
        found = find_orders(problem.take(run), method)
        orders[run] = found.orders
        failures |= {run.start + item: error for item, error in found.errors.items()}
        rest = run.start + np.flatnonzero(found.unsettled)
        if rest.size:
            some = problem.take(rest)
            cost[rest], bound[rest] = cost_if_feasible(some, orders[rest]), lower_bound(some)
            waiting += rest[relative_gap(cost[rest], bound[rest]) != 0].tolist()
        if progress:
            progress((run.stop - len(waiting)) / items)

    deadline = Deadline(seconds)
    waiting.sort(key=lambda item: cost[item] < np.inf)  # first those that have no plan yet
    for turn, item in enumerate(waiting):
        left, infeasible = len(waiting) - turn, False
        if not deadline.passed:
            share = min(deadline.remaining, max(deadline.remaining / left, _FAIR_TURN))
            one = problem.take(slice(item, item + 1))
            better, proven = search(one, cost[item], Deadline(share))
            if better is not None:
                orders[item], cost[item] = better, cost_if_feasible(one, better[None])[0]
            bound[item], infeasible = max(bound[item], proven), proven == np.inf
        if cost[item] == np.inf:
            late = TimeLimitError("passed before a plan was found", argument="time_limit")
            failures[item] = no_plan(problem, item) if infeasible else late
        if progress:
            progress(1 - (left - 1) / items)
    return _checked(problem, orders, bound if method == OPTIMAL else None, failures)


def _checked(
    problem: MrpProblem, orders: Floats, bound: Floats | None, failures: dict[int, LotwiseError]
) -> MrpPlan:
    """The orders with what follows from them. A `bound` of NaN stands for an exact method."""
    arrays: dict[str, Floats] = {}
    for run in chunks(problem.lots.items, problem.lots.periods, _CELLS):
        some = problem.take(run)
        part = follow(some, orders[run])
        for item in np.flatnonzero(~keeps_limits(some, part)).tolist():
            failures.setdefault(run.start + item, LimitError(TOO_FINE))
        if bound is not None:
            part.bound[:] = np.where(np.isnan(bound[run]), part.cost, bound[run])
        for name in (field.name for field in fields(part) if field.name != "failures"):
            values = getattr(part, name)
            if name not in arrays:
                arrays[name] = np.empty((len(orders), *values.shape[1:]))
            arrays[name][run] = values
    for array in arrays.values():
        array[list(failures)] = np.nan
    return MrpPlan(**arrays, failures=failures)
