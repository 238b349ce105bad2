"""The exact (R,Q) under Poisson and compound Poisson demand (Axsäter 6.1.1.1 and 6.2.1)."""

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints, item_count, per_item, require
from engine.evidence import Progress
from engine.stochastic.checks import optional, whole
from engine.stochastic.reorder.positions import (
    Positions,
    chances_of,
    counted_items,
    position_tables,
    refuse_wide,
)
from engine.stochastic.reorder.rq_normal import RQPolicy

TIE = 1e-11
"""Costs this close, relative to their size, count as equal."""


def discrete_rq(
    arrival_rate: ArrayLike,
    lead_time: ArrayLike,
    setup_cost: ArrayLike,
    holding_cost: ArrayLike,
    backorder_cost: ArrayLike,
    *,
    order_sizes: ArrayLike | None = None,
    quantity: ArrayLike | None = None,
    progress: Progress | None = None,
) -> RQPolicy:
    """The minimum of (6.4) for each item; over R alone where a quantity (not NaN) is given.

    >>> policy = discrete_rq(1.5, lead_time=2, setup_cost=100, holding_cost=20, backorder_cost=150)
    >>> policy.reorder_point.tolist(), policy.quantity.tolist(), policy.cost.round(5).tolist()
    ([3.0], [5.0], [107.92358])
    """
    data = (lead_time, setup_cost, holding_cost, backorder_cost)
    count = item_count(arrival_rate, quantity, *data)
    rate = per_item("arrival_rate", arrival_rate, count)
    items = counted_items(count, chances_of("order_sizes", order_sizes, 1), rate, *data)
    given = optional("quantity", quantity, count)
    require(~(given < 1 - 1e-9), "quantity", given, "must be at least 1")
    given = whole("quantity", np.nan_to_num(given))
    # Where every order is whole packs, the position never visits the levels between them.
    packs = np.gcd(items.pack, np.fmod(given, items.pack).astype(np.int64))
    refuse_wide(items, packs, given)
    point, batch = np.full(count, -1.0), np.maximum(given, 1)
    fill, on_hand, owed = np.ones(count), np.zeros(count), np.zeros(count)
    done = 0
    for pack in np.unique(packs).tolist():
        alike = np.flatnonzero(packs == pack)
        for rows, table in position_tables(items.take(alike).in_packs(pack), given[alike] / pack):
            at = alike[rows]
            first, size, _ = best_batch(table, (given[at] / pack).astype(np.int64))
            offset = np.arange(table.size) - first[:, None]
            share = ((offset >= 0) & (offset < size[:, None])) / size[:, None]
            point[at], batch[at] = (table.low + first - 1) * pack, size * pack
            fill[at] = (share * table.filled()).sum(axis=1)
            on_hand[at] = (share * table.on_hand).sum(axis=1) * pack
            owed[at] = (share * table.backorders).sum(axis=1) * pack
            done += len(at)
            if progress is not None:
                progress(done / count)
    cost = items.setup_cost * items.demand_rate / batch
    cost += items.holding_cost * on_hand + items.backorder_cost * owed
    safety = np.where(rate > 0, point - items.demand_rate * items.lead_time, 0.0)
    return RQPolicy(point, batch, cost, fill.clip(0, 1), safety, on_hand, owed)


def best_batch(table: Positions, given: Ints | int = 0) -> tuple[Ints, Ints, Floats]:
    """The column of R + 1, the quantity and the cost.

    (6.6) takes the positions in order of their cost, and (6.7) stops at the first that costs no
    less than the mean so far. That is one sort and one running sum.
    """
    rows = np.arange(len(table.cost))
    ranked = np.sort(table.cost, axis=1)
    setups = table.items.setup_cost * table.items.demand_rate
    costs = (setups[:, None] + ranked.cumsum(axis=1)) / np.arange(1, table.size + 1)
    best = (ranked[:, 1:] >= costs[:, :-1] * (1 - TIE)).argmax(axis=1) + 1
    size = np.where(np.greater(given, 0), given, best)
    # The cost is convex, so the cheapest positions are neighbours. Ties go to the lower ones.
    dearest = ranked[rows, size - 1][:, None]
    lowest = (table.cost <= dearest * (1 + TIE)).argmax(axis=1)
    cheaper = table.cost < dearest * (1 - TIE)
    last_needed = np.where(cheaper.any(axis=1), cheaper.argmax(axis=1) + cheaper.sum(axis=1), 0)
    return np.maximum(lowest, last_needed - size), size, costs[rows, size - 1]
