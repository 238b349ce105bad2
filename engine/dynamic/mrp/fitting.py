"""A rule's lots, fitted to the order limits one after another, as an ERP system does."""

from dataclasses import replace

import numpy as np

from engine.arrays import ROUNDING, Bools, Floats, Ints
from engine.dynamic.mrp.grid import Grid, tidy
from engine.dynamic.mrp.netting import Needs, needs_of, shifted, supply_and_use, turnover
from engine.dynamic.mrp.problem import MrpProblem
from engine.dynamic.mrp.recursion import nearest


def fitted(grid: Grid, lots: Floats) -> tuple[Ints, Bools]:
    """Orders in the grid's units, as `recursion.cheapest` returns them.

    An order is placed when stock would run out, and reaches to the end of the rule's current lot.
    It is cut to the maximum and to what keeps, and raised to the minimum and the multiple. Where
    that walks into a dead end, the plan is the feasible one whose stock is nearest the rule's.
    """
    least, smallest = grid.ahead(), grid.tier_from[:, 0]
    aim = np.take_along_axis(grid.least, _lot_ends(lots), axis=1)
    aim = np.maximum(np.minimum(aim, grid.most), least)
    orders = np.zeros_like(least)
    total, drift = np.zeros((2, len(least)), dtype=np.int64)
    for t in range(least.shape[1]):
        due = (total + drift < least[:, t]) & np.isfinite(grid.setup_cost[:, t])
        orders[:, t] = np.clip(aim[:, t] - total, smallest, grid.largest) * due
        total += orders[:, t]
        drift += due & grid.rough  # each order may be a unit off, which must not cause another
    sums, hard = orders.cumsum(axis=1), np.zeros(len(orders), dtype=np.bool_)
    outside = np.maximum(sums - grid.most, grid.least - sums).max(axis=1)
    stuck = np.flatnonzero(outside > drift)
    if stuck.size:
        orders[stuck], hard[stuck] = nearest(grid.take(stuck), aim[stuck])
    return orders, hard


def fitted_with_waste(problem: MrpProblem, needs: Needs, lots: Floats) -> Floats:
    """As `fitted`, but an order is raised to the minimum and the multiple even if some expires.

    What expires is made up by later orders. With a maximum order that may come too late, so the
    caller has to check the result.
    """
    items, periods = lots.shape
    rows, least, later = np.arange(items), needs.least, -problem.lead
    ends = np.minimum(_lot_ends(lots), np.arange(periods) + problem.life[:, None] - 1)
    aim = np.minimum(np.take_along_axis(least, ends, axis=1), needs.most)
    ahead = least.copy()
    for t in range(periods - 2, -1, -1):
        largest = np.where(problem.closed[:, t + 1], 0.0, problem.largest)
        ahead[:, t] = np.maximum(ahead[:, t], ahead[:, t + 1] - largest)
    if problem.closed.any():  # an order also brings what the closed periods after it need
        least = needs_of(replace(problem, closed=np.zeros_like(problem.closed))).least
    arrives = shifted(np.where(problem.closed, 0.0, 1.0), later) > 0
    must, wanted = (shifted(sums - least, later) for sums in (ahead, np.maximum(aim, ahead)))
    (supply, used), noise = supply_and_use(problem), ROUNDING * turnover(problem)
    came, gone = np.zeros((items, periods + 1)), np.zeros(items)  # as in `netting.expiring`
    arrivals = np.zeros(lots.shape)
    for t in range(periods):
        came[:, t + 1] = came[:, t] + supply[:, t]
        gone = np.maximum(gone + used[:, t], came[rows, np.maximum(t + 2 - problem.life, 0)])
        short = gone + problem.safety_stock - came[:, t + 1]
        size = problem.rounded_up((short + wanted[:, t])[:, None], noise[:, t : t + 1])[:, 0]
        due = (short + must[:, t] > noise[:, t]) & arrives[:, t]
        arrivals[:, t] = np.where(due, np.clip(size, problem.smallest, problem.largest), 0.0)
        came[:, t + 1] += arrivals[:, t]
        gone = np.maximum(gone, came[rows, np.maximum(t + 2 - problem.life, 0)])
    return tidy(shifted(arrivals, problem.lead))


def _lot_ends(lots: Floats) -> Ints:
    """For each period, the last one before the next lot starts."""
    periods = lots.shape[1]
    ends = np.where(np.roll(lots, -1, axis=1) > 0, np.arange(periods), periods - 1)
    return np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]
