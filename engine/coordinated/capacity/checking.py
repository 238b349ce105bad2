"""From a solver's approximate quantities to orders that meet demand exactly, and their load.

Nothing here trusts a solver's tolerance: every order pays its setup, stock comes from the shared
evaluator, and load may pass capacity only by floating-point rounding.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import ROUNDING, Bools, Floats
from engine.coordinated.capacity.problem import CapacityProblem
from engine.dynamic.lot_sizing.evaluation import Plan, evaluate
from engine.dynamic.lot_sizing.problem import lots_from_starts

_SOLVER_NOISE = 1e-9
_FLOAT_NOISE = 1e-14


class Candidate(NamedTuple):
    """Orders with what follows from them. It is a plan only if `feasible`."""

    plan: Plan
    load: Floats
    overtime: Floats
    cost: float
    excess: float
    """Hours above capacity where there is no overtime. Infinite if demand is not met."""

    @property
    def feasible(self) -> bool:
        return self.excess == 0

    def beats(self, other: "Candidate") -> bool:
        """Clearly nearer to feasible or, if no further from it, clearly cheaper."""
        if self.excess < other.excess * (1 - 1e-6):
            return True
        return self.excess <= other.excess and self.cost < other.cost * (1 - 100 * ROUNDING)


def check(problem: CapacityProblem, orders: Floats) -> Candidate:
    """Cost these very orders and hold them against demand and capacity."""
    plan = evaluate(problem.lots, orders)
    load = problem.hours(orders).sum(axis=0)
    overtime = problem.overload(load)
    excess = float(overtime[np.isinf(problem.overtime_cost)].sum())
    return Candidate(
        plan,
        np.where(overtime > 0, load, np.minimum(load, problem.capacity)),
        overtime,
        float(plan.cost.sum()) + problem.overtime_bill(overtime),
        excess if plan.balance.min() >= 0 else np.inf,
    )


def settle(problem: CapacityProblem, quantities: Floats) -> Candidate:
    """Clear the noise from a solver's quantities, then check them."""
    candidate = check(problem, _exact_orders(problem.net, quantities, _SOLVER_NOISE))
    if candidate.feasible:
        return candidate
    # What looked like noise may be a sliver that really has to be made early.
    finer = check(problem, _exact_orders(problem.net, quantities, _FLOAT_NOISE))
    return finer if finer.beats(candidate) else candidate


def _exact_orders(net: Floats, quantities: Floats, noise: float) -> Floats:
    """Rebuild each order: demand up to the next, plus the stock it leaves, less what it finds.

    With no such stock negative and none at the end, demand is met whatever the quantities were.
    """
    found = np.zeros(net.shape)
    np.cumsum((quantities - net)[:, :-1], axis=1, out=found[:, 1:])
    needed = net.cumsum(axis=1)
    neat = found.round(6)
    found = np.where(np.abs(found - neat) <= _FLOAT_NOISE * needed, neat, found)
    starts: Bools = quantities > 0
    while True:
        covered = lots_from_starts(net, starts)
        real = found > np.maximum(noise * covered, _FLOAT_NOISE * needed)
        carried = np.where(starts & real, found, 0.0)
        cuts = starts.copy()
        cuts[:, 0] = True
        at = np.flatnonzero(cuts)
        gross = covered.copy()
        gross.flat[at[:-1]] += carried.flat[at[1:]]
        orders = gross - carried
        empty = starts & (orders <= noise * gross)
        if not empty.any():
            return orders
        starts = starts & ~empty
