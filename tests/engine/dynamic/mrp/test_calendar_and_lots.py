"""Closed periods and maximum lot sizes, against a search through every plan in whole units."""

from functools import cache
from math import ceil, inf

import numpy as np
import pytest

from engine.dynamic.lot_sizing.planning import METHODS
from engine.dynamic.mrp import mrp_problem, plan_mrp
from engine.dynamic.mrp.splitting import in_lots, largest_lot, lot_sizes

PERIODS = 6


def random_item(rng):
    def maybe(low, high):
        return int(rng.integers(low, high + 1) * (rng.random() < 0.45))

    varying = rng.random() < 0.3
    return {
        "demand": rng.integers(-1, 11, PERIODS) * (rng.random(PERIODS) < 0.8),
        "setup_cost": rng.integers(0, 25, PERIODS) if varying else np.full(PERIODS, maybe(1, 25)),
        "holding_cost": int(rng.integers(0, 3)),
        "opening_stock": maybe(1, 12),
        "receipts": rng.integers(1, 9, PERIODS) * (rng.random(PERIODS) < 0.15),
        "lead_time": maybe(1, 2),
        "safety_stock": maybe(1, 3),
        "min_order": maybe(2, 6),
        "multiple": maybe(1, 3),
        "order_periods": (rng.random(PERIODS) < rng.choice([0.6, 1])) * 1,
    }


def least_cost(item, most=0, lot=0, orders=None):
    """The cheapest plan's cost, or that of the given orders. Infinite if a limit is broken."""
    lead, pack = item["lead_time"], item["multiple"] or 1
    opens = [t for t in range(PERIODS - lead) if item["order_periods"][t]]
    smallest, largest = ceil(max(item["min_order"], 1) / pack) * pack, (lot or 999) // pack * pack

    @cache
    def cost(t, stock):
        if t == PERIODS:
            return 0.0
        sizes = range(0, (most or 70) + 1, pack) if t - lead in opens else [0]
        best = inf
        for size in sizes if orders is None else {orders[t - lead] * (t >= lead)} & set(sizes):
            lots = ceil(size / largest) if largest else 99 * size
            end = stock + size + item["receipts"][t] - item["demand"][t]
            covered = end >= item["safety_stock"] or not opens or t < opens[0] + lead
            if covered and lots * smallest <= size and end < 90:
                own = lots * item["setup_cost"][t - lead] + item["holding_cost"] * max(end, 0)
                best = min(best, own + cost(t + 1, end))
        return best

    return cost(0, item["opening_stock"])


@pytest.mark.parametrize("limit", ["max_order", "max_lot"])
def test_the_optimum_and_the_rules(limit):
    rng, planned = np.random.default_rng(len(limit)), 0
    for _ in range(40):
        item, size = random_item(rng), int(rng.integers(6, 15) if rng.random() < 0.8 else 0)
        most, lot = (size, 0) if limit == "max_order" else (0, size)
        problem, best = mrp_problem(**item, max_order=most), least_cost(item, most, lot)
        for method in (METHODS[0], rng.choice(METHODS[1:])):
            plan = in_lots(problem, plan_mrp(problem, method), lot, method == METHODS[0])
            assert bool(plan.failures) == (best == inf), item
            if best < inf:
                assert plan.cost[0] == pytest.approx(least_cost(item, most, lot, plan.orders[0]))
            if best < inf and method == METHODS[0]:
                assert plan.cost[0] == plan.bound[0] == pytest.approx(best), item
                planned += 1
    assert planned > 20


def test_stock_that_expires_waits_for_an_open_period():
    terms = {"shelf_life": 3, "min_order": 25, "order_periods": [1, 0, 1, 0, 0, 1]}
    for method in ("ww_plan", "lot_for_lot"):
        plan = plan_mrp(mrp_problem([5] * 6, 10, 1, waste_cost=1, **terms), method)
        assert plan.orders.tolist() == [[25, 0, 25, 0, 0, 25]]
    shut = plan_mrp(mrp_problem([5] * 4, 10, 1, shelf_life=2, order_periods=[1, 0, 0, 1]))
    assert "closed periods" in str(shut.failures[0])


def test_lots_are_full_first_and_none_is_below_the_minimum():
    assert lot_sizes(400, 250, 100) == [250, 150]
    assert lot_sizes(520, 250, 200 - 30) == [180, 170, 170]
    assert largest_lot(mrp_problem([1], 1, 1, multiple=40), 250).tolist() == [240]
