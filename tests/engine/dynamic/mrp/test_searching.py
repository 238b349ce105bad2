"""Items that may waste: the searches, their shares of the time, and what their status says."""

from itertools import product

import numpy as np
import pytest

from engine.dynamic.mrp import mip, mrp_problem, plan_mrp
from engine.dynamic.mrp.perishing import orders_with_waste
from engine.evidence import Deadline
from tests.engine.dynamic.mrp.reference import LIMITS, is_feasible, optimum, random_item, simulate

WASTING = {"min_order": 250, "shelf_life": 3, "waste_cost": 1, "unit_cost": 2}


@pytest.fixture
def turns(monkeypatch):
    """A HiGHS that uses all the time it is given and finds nothing, on a clock of its own."""
    given = []
    monkeypatch.setattr(Deadline, "_now", staticmethod(lambda: sum(given)))

    def fruitless(problem, orders, cost, deadline):
        given.append(deadline.remaining)
        return mip.Searched(orders, cost, 0.0, finished=False)

    monkeypatch.setattr(mip, "search", fruitless)
    return given


def test_every_item_gets_the_same_time_and_equal_items_one_turn(turns):
    demand = np.random.default_rng(0).integers(1, 200, (20, 26))
    plan = plan_mrp(mrp_problem(np.vstack([demand, demand]), 200, 0.5, **WASTING))
    assert turns == pytest.approx([0.5] * 20)
    assert plan.timed_out == set(range(40))


def test_the_order_of_the_rows_changes_no_plan(turns):
    demand = np.random.default_rng(1).integers(1, 200, (60, 20))
    down, up = (plan_mrp(mrp_problem(rows, 200, 0.5, **WASTING)) for rows in (demand, demand[::-1]))
    assert np.array_equal(down.orders, up.orders[::-1])


def test_the_search_across_items_keeps_the_limits_and_mostly_finds_the_optimum():
    rng, excess = np.random.default_rng(2), []
    for _ in range(25):
        limits = ["shelf_life", "waste_cost", *(name for name in LIMITS if rng.random() < 0.5)]
        item = random_item(rng, limits, 5)
        problem, least = mrp_problem(**item), optimum(item)
        if least < np.inf:
            orders = orders_with_waste(problem, 48, Deadline(600))[0]
            assert is_feasible(item, orders)
            excess.append(simulate(item, orders)[0] - least)
    assert min(excess) > -1e-3
    assert np.mean(np.array(excess) < 1e-3) > 0.85


@pytest.mark.parametrize("prohibitive", [1e3, 1e9, 1e12, 1e20, 1e30])
def test_a_prohibitive_setup_does_not_blur_the_other_costs(prohibitive):
    limits = {"lead_time": 1, "safety_stock": 2, "shelf_life": 4, "waste_cost": 2}
    data = {"unit_cost": [6, 5, 5, 7, 7, 2], "receipts": [5, 0, 0, 0, 0, 0], **limits}
    problem = mrp_problem([0, 6, 1, 1, 0, 2], [14, prohibitive, 13, 8, 3, 13], 0, **data)
    plan = plan_mrp(problem, time_limit=600)
    assert (plan.cost[0], plan.bound[0], plan.timed_out) == (73, 73, set())


@pytest.mark.parametrize("seed", range(12))
def test_highs_alone_proves_no_false_optimum_among_huge_costs(seed):
    """It starts from the dearest plan there is, which sets the worst scale."""
    rng = np.random.default_rng(seed)
    item = random_item(rng, ["waste_cost", "safety_stock"], 4, whole=True)
    item |= {"shelf_life": 3, "multiple": 8, "max_order": 24}
    item[("setup_cost", "holding_cost", "unit_cost")[seed % 3]][rng.integers(1, 4)] = 1e12
    plans = [np.array(each) for each in product([0.0, 8, 16, 24], repeat=4)]
    costs = sorted((simulate(item, each)[0], k) for k, each in enumerate(plans))
    costs = [(cost, k) for cost, k in costs if is_feasible(item, plans[k])]
    found = mip.search(mrp_problem(**item), plans[costs[-1][1]], costs[-1][0], Deadline(600))
    assert found.bound == found.cost == pytest.approx(costs[0][0], rel=1e-9)
