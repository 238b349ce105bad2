"""How far ahead the forecast matters for the first order.

Suppose demand is known up to period t. Whatever follows, the last lot placed by period t + 1 covers
some x ≥ 0 further units, and the cost is one straight line in x for each period in which that lot
may start. Each line on their lower envelope is the optimum for some future, and no other is. So
the first order is settled exactly when all those lines lead back to the same one.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import ROUNDING, Bools, Floats, Ints, chunks
from engine.dynamic.lot_sizing.planning import plan_lots
from engine.dynamic.lot_sizing.problem import LotProblem
from engine.dynamic.stability.sweep import Terms, quotient
from engine.errors import LimitError
from engine.evidence import Progress

MOST_PERIODS = 5_000
_NO_ORDER = -1
_WORST = np.iinfo(np.int32).max  # above any rank, and an integer that Pyodide's numpy can hold


@dataclass(frozen=True, eq=False)
class Horizon:
    """Per item. Periods count from 1."""

    horizon: Floats
    """No demand after this period changes the first order; infinite if the data end too soon."""
    first_period: Ints
    """When the first order is placed for the demand as given; 0 if there is none."""
    first_order: Floats


def forecast_horizon(problem: LotProblem, *, progress: Progress | None = None) -> Horizon:
    """The least number of periods that fixes the period and size of the plan's first order.

    Demand may go on beyond the data, at the last period's setup and unit cost.

    >>> from engine.dynamic import lot_problem
    >>> forecast_horizon(lot_problem([10, 62, 12, 130, 154, 129], 54, 0.4)).horizon.tolist()
    [4.0]
    """
    if problem.periods > MOST_PERIODS:
        raise LimitError(
            f"has over {MOST_PERIODS:,} periods; give only the first ones", argument="demand"
        )
    horizon = np.empty(problem.items)
    for run in chunks(problem.items, problem.periods, cells=262_144):
        horizon[run] = _horizons(Terms.of(problem.take(run)))
        if progress:
            progress(run.stop / problem.items)
    orders = plan_lots(problem).orders
    first = (orders > 0).argmax(axis=1)
    quantity = orders[np.arange(problem.items), first]
    return Horizon(horizon, (first + 1) * (quantity > 0), quantity)


def _horizons(terms: Terms) -> Floats:
    """A first order is named by a rank: lower is later, then smaller, as the tie rule prefers."""
    items, periods = terms.net.shape
    net, setup, holding, price = (np.broadcast_to(values, (items, periods)).T for values in terms)
    horizon = np.full(items, np.inf)
    active = np.arange(items)
    # Row k is the lot that starts in period k: cost so far, cost of one more unit, first order.
    cost, rate = np.zeros((2, periods + 1, items))
    rank = np.full((periods + 1, items), _NO_ORDER)
    cost[0], rate[0] = setup[0], price[0]
    best, first = np.zeros(items), np.full(items, _NO_ORDER)
    for t in range(periods):
        demand, following = net[t, active], min(t + 1, periods - 1)
        lots = slice(t + 1)
        cost[lots] += rate[lots] * demand
        rate[lots] += holding[t, active]
        # A lot with no order before it is itself the first order, and may still grow.
        own = rank[lots] == _NO_ORDER
        lateness = (periods - np.arange(t + 1))[:, None] * (periods + 1)
        least = cost[lots].min(axis=0)
        chosen = _preferred(np.where(own, lateness + t, rank[lots]), _ties(cost[lots], least))
        best, first = np.where(demand > 0, least, best), np.where(demand > 0, chosen, first)

        cost[t + 1], rate[t + 1] = best + setup[following, active], price[following, active]
        rank[t + 1] = first
        growing = np.vstack([np.where(own, lateness + periods, rank[lots]), first])
        settled = (first != _NO_ORDER) & _always(first, cost[: t + 2], rate[: t + 2], growing)
        if settled.any():
            horizon[active[settled]] = t + 1
            active, best, first = active[~settled], best[~settled], first[~settled]
            cost, rate, rank = cost[:, ~settled], rate[:, ~settled], rank[:, ~settled]
            if not active.size:
                break
    return horizon


def _always(first: Ints, cost: Floats, rate: Floats, rank: Ints) -> Bools:
    """Whether the lines cost + x × rate lead to `first` all along their lower envelope."""
    same = np.ones(len(first), dtype=np.bool_)
    active = np.arange(len(first))
    while active.size:
        # `cost` holds the lines' values at a corner of the envelope.
        least = cost.min(axis=0)
        corner = _ties(cost, least)
        slope = np.where(corner, rate, np.inf).min(axis=0)
        onward = corner & _ties(rate, slope)
        agreed = (_preferred(rank, corner) == first) & (_preferred(rank, onward) == first)
        same[active] = agreed
        flatter = ~corner & (rate < slope * (1 - ROUNDING))
        distance = quotient(cost - least, slope - rate, flatter).min(axis=0)
        going = agreed & np.isfinite(distance)
        active, first, rate, rank = active[going], first[going], rate[:, going], rank[:, going]
        cost = cost[:, going] + distance[going] * rate
    return same


def _ties(values: Floats, least: Floats) -> Bools:
    return values <= least * (1 + ROUNDING)


def _preferred(rank: Ints, among: Bools) -> Ints:
    return np.where(among, rank, _WORST).min(axis=0)
