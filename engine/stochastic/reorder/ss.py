"""The exact (s,S) policy, after Zheng and Federgruen (1991) and Axsäter 6.1.1.2.

Their search rests on two facts. Given the cost c of some policy, a better one exists only with S
among the positions that cost at most c; and if one exists, then also with s just below those
positions. They try each S in turn. Here (6.9) is found for every S at once, as one convolution.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints, item_count, per_item, require
from engine.evidence import Progress
from engine.stochastic.checks import optional, whole
from engine.stochastic.reorder.positions import (
    CountedItems,
    Positions,
    chances_of,
    counted_items,
    position_tables,
    refuse_wide,
)
from engine.stochastic.reorder.rq_discrete import TIE, best_batch


@dataclass(frozen=True, eq=False)
class SSPolicy:
    """Order up to `order_up_to` when the position is at or below `reorder_point`. Per item."""

    reorder_point: Floats
    order_up_to: Floats
    cost: Floats
    """Setup, holding and backorder cost per time unit."""
    fill_rate: Floats
    on_hand: Floats
    backorders: Floats
    orders: Floats
    """Per time unit."""


def optimal_ss(
    arrival_rate: ArrayLike,
    lead_time: ArrayLike,
    setup_cost: ArrayLike,
    holding_cost: ArrayLike,
    backorder_cost: ArrayLike,
    *,
    order_sizes: ArrayLike | None = None,
    progress: Progress | None = None,
) -> SSPolicy:
    """The best policy under continuous review and compound Poisson demand.

    >>> optimal_ss(2, 1.5, 40, 1, 9, order_sizes=[0.5, 0.3, 0, 0.2]).cost.round(5).tolist()
    [19.65704]
    """
    data = (lead_time, setup_cost, holding_cost, backorder_cost)
    count = item_count(arrival_rate, *data)
    rate = per_item("arrival_rate", arrival_rate, count)
    chances = chances_of("order_sizes", order_sizes, 1)
    return best_ss(counted_items(count, chances, rate, *data), progress)


def periodic_ss(
    demand_rate: ArrayLike | None,
    lead_time: ArrayLike,
    setup_cost: ArrayLike,
    holding_cost: ArrayLike,
    backorder_cost: ArrayLike,
    *,
    demand_pmf: ArrayLike | None = None,
    progress: Progress | None = None,
) -> SSPolicy:
    """The best policy with one review a period and costs on the stock at each period's end.

    An order placed at the start of period t is there for the demand of period t + lead_time.
    Demand is Poisson, unless `demand_pmf` takes the place of `demand_rate`.

    >>> policy = periodic_ss(10, lead_time=0, setup_cost=64, holding_cost=1, backorder_cost=9)
    >>> policy.reorder_point.tolist(), policy.order_up_to.tolist(), policy.cost.round(3).tolist()
    ([6.0], [40.0], [35.022])
    """
    data = (lead_time, setup_cost, holding_cost, backorder_cost)
    count = item_count(demand_rate, *data)
    rate = optional("demand_rate", demand_rate, count)
    if demand_pmf is not None:
        rate = np.ones(count)
    require(~np.isnan(rate), "demand_rate", rate, "must be given unless demand_pmf is")
    items = counted_items(count, chances_of("demand_pmf", demand_pmf, 0), rate, *data)
    lead = whole("lead_time", items.lead_time, "must be a whole number of periods")
    items = replace(items, lead_time=lead, period=1.0, timing="end_of_period")
    return best_ss(items if demand_pmf is None else replace(items, timing="table"), progress)


def best_ss(items: CountedItems, progress: Progress | None = None) -> SSPolicy:
    """The best policy for checked items, whatever their timing."""
    count, pack = len(items), items.pack
    refuse_wide(items, pack)
    point, fill = np.full(count, -1.0), np.ones(count)
    top, on_hand, owed, orders = np.zeros((4, count))
    done = 0
    for at, table in position_tables(items.in_packs(pack)):
        low, high, visits, falls = _search(table)
        back = high[:, None] - np.arange(table.size)
        visited = (back >= 0) & (back < (high - low)[:, None])
        share = np.take_along_axis(visits, back.clip(0, visits.shape[1] - 1), axis=1) * visited
        per_cycle = share.sum(axis=1)
        share /= per_cycle[:, None]
        point[at], top[at] = (table.low + low) * pack, (table.low + high) * pack
        fill[at] = (share * table.filled()).sum(axis=1)
        on_hand[at] = (share * table.on_hand).sum(axis=1) * pack
        owed[at] = (share * table.backorders).sum(axis=1) * pack
        orders[at] = falls / per_cycle
        done += len(at)
        if progress is not None:
            progress(done / count)
    cost = items.setup_cost * orders + items.holding_cost * on_hand + items.backorder_cost * owed
    return SSPolicy(point, top, cost, fill.clip(0, 1), on_hand, owed, orders)


def _search(table: Positions) -> tuple[Ints, Ints, Floats, Floats]:
    """The columns of s and S; the chances of reaching S, S − 1, …; and falls per time unit."""
    level = best_batch(table)[2]  # no (R,Q) policy beats the best (s,S), so this is a bound
    cheapest = table.cost.min(axis=1) * (1 + TIE)
    width = int((table.cost <= level[:, None] * (1 + 2 * TIE)).sum(axis=1).max())
    falls, step_chances = table.steps()
    visits = np.broadcast_to(_visits(step_chances, width), (len(level), width))
    cycle, setups = visits.cumsum(axis=1), table.items.setup_cost * falls
    low, high = np.zeros((2, len(level)), dtype=np.int64)
    at = np.arange(len(level))
    while at.size:
        below = np.maximum(level[at] * (1 - TIE), cheapest[at])[:, None]
        worth = table.cost[at] <= below
        low[at] = worth.argmax(axis=1) - 1
        columns = np.minimum(low[at, None] + 1 + np.arange(width), table.size - 1)
        inside = np.arange(width) < worth.sum(axis=1)[:, None]
        rates = np.take_along_axis(table.cost[at], columns, axis=1) * inside
        costs = (setups[at, None] + _convolve(visits[at], rates, width)) / cycle[at]
        costs[~inside] = np.inf
        least = costs.min(axis=1)
        high[at] = low[at] + 1 + (costs <= least[:, None] * (1 + TIE)).argmax(axis=1)
        # The search ends when the new cost would leave s where it is.
        moves = rates[:, 0] > np.maximum(least * (1 - TIE), cheapest[at])
        level[at] = least
        at = at[moves]
    return low, high, visits, falls


def _visits(step_chances: Floats, width: int) -> Floats:
    """The chance that demand ever adds up to exactly 0, 1, 2, … units: the book's m.

    That is the power series 1 ÷ (1 − steps), and each of Newton's steps doubles its known terms.
    """
    visits = np.ones((len(step_chances), 1))
    while (known := visits.shape[1]) < width:
        wanted = min(2 * known, width)
        crossings = _convolve(step_chances[:, :wanted], visits, wanted)[:, known:]
        visits = np.hstack([visits, _convolve(crossings, visits, wanted - known)])
    return np.maximum(visits, 0)


def _convolve(first: Floats, second: Floats, terms: int) -> Floats:
    size = 1 << (first.shape[1] + second.shape[1] - 1).bit_length()
    return np.fft.irfft(np.fft.rfft(first, size) * np.fft.rfft(second, size), size)[:, :terms]
