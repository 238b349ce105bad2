"""Every rule beside the optimum, with the guarantee that is proven for the data at hand."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.dynamic.lot_sizing.planning import METHODS, OPTIMAL, plan_lots
from engine.dynamic.lot_sizing.problem import LotProblem, is_constant
from engine.evidence import Progress, relative_gap

_WITHIN_TWO = ("part_period", "bmy_forward", "bmy_backward")


@dataclass(frozen=True, eq=False)
class RuleResult:
    """How one method does on each item. A guarantee is infinite where none is proven."""

    method: str
    cost: Floats
    setups: Ints
    gap: Floats
    worst_ratio: Floats
    """A proven limit on cost ÷ optimum."""
    extra_bound: Floats
    """A proven limit on cost − optimum."""


def compare_rules(problem: LotProblem, *, progress: Progress | None = None) -> list[RuleResult]:
    """The optimum, then each rule.

    The ratios are those of Bitran, Magnanti and Yanasse (1982), and the limit on the part-period
    rule's extra cost is Mendoza's (1968). They need an item's setup cost and unit cost to be the
    same in every period; its holding cost may vary.
    """
    steady = is_constant(problem.setup_cost) & is_constant(problem.unit_cost)
    steady = np.broadcast_to(steady, problem.items)
    setup = problem.setup_cost[:, 0]
    share = _least_carrying_share(problem)
    results: list[RuleResult] = []
    for method in METHODS:
        plan = plan_lots(problem, method)
        ratio, extra = np.full((2, problem.items), np.inf)
        if method == OPTIMAL:
            optimum = plan.cost
            ratio[:], extra[:] = 1.0, 0.0
        elif method in _WITHIN_TWO:
            ratio[steady] = (2 - share)[steady]
        elif method == "part_period_balance":
            ratio[steady] = 3.0
        if method in ("part_period", "bmy_forward"):  # one rule, when the setup cost is constant
            extra[steady] = (np.maximum(plan.setups - 1, 0) * setup * (1 - share))[steady]
        gap = relative_gap(plan.cost, optimum)
        results.append(RuleResult(method, plan.cost, plan.setups, gap, ratio, extra))
        if progress:
            progress(len(results) / len(METHODS))
    return results


def _least_carrying_share(problem: LotProblem) -> Floats:
    """p: the least cost of carrying any period's net demand into it, as a share of a setup."""
    holding = problem.holding_cost
    rate_before = np.concatenate([holding[:, :1], holding[:, :-1]], axis=1)
    least = (problem.net_demand() * rate_before).min(axis=1)
    setup = problem.setup_cost[:, 0]
    return np.divide(least, setup, out=np.ones(problem.items), where=setup > least)
