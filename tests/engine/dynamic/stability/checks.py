"""Checks of a stability range by solving again, which share no code with the ranges."""

from dataclasses import replace

import numpy as np

from engine.dynamic import lot_problem, plan_lots
from tests.engine.dynamic.lot_sizing.cases import item_data

PAPER = lot_problem([3, 2, 1], 5, 2)
PAPER_DEMAND_STEP = [-1, 0, 1]


def without_returns(problem):
    return replace(problem, demand=np.abs(problem.demand), opening_stock=np.zeros(problem.items))


def moved(problem, x, *, setup=0, holding=0, demand=0):
    x = np.reshape(x, (-1, 1))
    return replace(
        problem,
        demand=problem.demand + x * demand,
        setup_cost=np.maximum(problem.setup_cost + x * setup, 0),
        holding_cost=np.maximum(problem.holding_cost + x * holding, 0),
    )


def assert_exact(found, holds, margin=1e-5):
    """`holds(x)` is true throughout each item's range, and false just beyond a proper end."""
    low, high = np.maximum(found.low, -1e3), np.minimum(found.high, 1e3)
    wide = high - low > 1e-9
    for share in (margin, 0.1, 0.3141, 0.5772, 0.9, 1 - margin):
        assert holds(low + share * (high - low))[wide].all()
    sides = ((found.low, found.low_at_zero, -1), (found.high, found.high_at_zero, 1))
    for end, at_zero, outward in sides:
        proper = np.isfinite(end) & ~at_zero
        end = np.where(proper, end, low)
        assert not holds(end + proper * outward * margin * (1 + np.abs(end)))[proper].any()


def order_periods_hold(problem, changed):
    """Whether paying for the order periods of `problem` is still a cheapest way for `changed`."""
    starts = plan_lots(problem).orders > 0
    best = plan_lots(changed).cost
    verdicts = []
    for item in range(problem.items):
        demand, setup, holding, price, stock = item_data(changed, item)
        cost, rate = 0.0, np.inf
        for t, units in enumerate(demand):
            if starts[item, t]:
                cost, rate = cost + setup[t], price[t]
            stock -= units
            if stock < -1e-11:
                cost, stock = cost - stock * rate, 0
            cost += holding[t] * max(stock, 0)
            rate += holding[t]
        verdicts.append(cost <= best[item] + 1e-11 * (1 + best[item]))
    return np.array(verdicts)


def regeneration_points_hold(problem, changed):
    """Whether the last order of each shorter horizon's plan is still a best last order."""
    starts = plan_lots(problem).orders > 0
    before, after = problem.net_demand(), changed.net_demand()
    verdicts = []
    for item in range(problem.items):
        old = _last_order_costs(before[item].tolist(), *item_data(problem, item)[1:4])
        new = _last_order_costs(after[item].tolist(), *item_data(changed, item)[1:4])
        points = {t: _cheapest(costs)[-1] for t, costs in old.items()}
        lot_ends = {max(np.flatnonzero(starts[item, : t + 1])): t for t in old}
        points |= {t: start for start, t in lot_ends.items()}
        verdicts.append(all(points[t] in _cheapest(new[t]) for t in points if t in new))
    return np.array(verdicts)


def _cheapest(costs):
    least = min(costs)
    return [k for k, cost in enumerate(costs) if cost <= least + 1e-11 * (1 + least)]


def _last_order_costs(net, setup, holding, price):
    best, table = [0.0], {}
    for t, units in enumerate(net):
        if units > 0:
            table[t] = [
                best[k]
                + setup[k]
                + sum(net[r] * (price[k] + sum(holding[k:r])) for r in range(k, t + 1))
                for k in range(t + 1)
            ]
        best.append(min(table[t]) if units > 0 else best[-1])
    return table
