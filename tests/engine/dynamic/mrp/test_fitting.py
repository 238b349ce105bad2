"""The rules' lots, fitted to the limits."""

import numpy as np
import pytest

from engine.dynamic import METHODS
from engine.dynamic.mrp import mrp_problem, plan_mrp
from tests.engine.dynamic.mrp.reference import LIMITS, is_feasible, random_item, simulate, stacked


def orders(demand, method="lot_for_lot", **limits):
    return plan_mrp(mrp_problem(demand, 100, 1, **limits), method).orders[0].tolist()


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_rule_has_a_feasible_plan_wherever_the_optimum_has_one(method):
    rng = np.random.default_rng(METHODS.index(method))
    for _ in range(6):
        limits = [limit for limit in LIMITS if rng.random() < 0.6]
        items = [random_item(rng, limits, 10) for _ in range(25)]
        problem = mrp_problem(**stacked(items))
        plan, best = plan_mrp(problem, method), plan_mrp(problem)
        assert plan.failures.keys() == best.failures.keys()
        for k in set(range(25)) - plan.failures.keys():
            assert is_feasible(items[k], plan.orders[k])
            assert plan.cost[k] == pytest.approx(simulate(items[k], plan.orders[k])[0])
            assert plan.cost[k] >= best.cost[k] * (1 - 1e-9)


def test_rules_that_may_waste_keep_the_other_limits():
    rng = np.random.default_rng(0)
    items = [random_item(rng, [*LIMITS, "waste_cost"], 8) for _ in range(60)]
    plan = plan_mrp(mrp_problem(**stacked(items)), "part_period", time_limit=600)
    planned = set(range(60)) - plan.failures.keys()
    assert len(planned) > 30
    assert all(is_feasible(items[k], plan.orders[k]) for k in planned)


def test_the_surplus_of_a_raised_lot_is_netted_against_the_next():
    assert orders([30, 30, 30, 30], min_order=50) == [50, 50, 0, 50]
    assert orders([30, 30, 30, 30], multiple=25) == [50, 25, 25, 25]


def test_a_lot_is_put_off_while_the_surplus_lasts():
    assert orders([60] * 6, "silvermeal") == [120, 0, 120, 0, 120, 0]
    assert orders([60] * 6, "silvermeal", min_order=180) == [180, 0, 0, 180, 0, 0]


def test_what_exceeds_the_maximum_is_ordered_later_if_it_can_be_and_earlier_if_not():
    assert orders([40, 40, 40], "part_period_balance") == [120, 0, 0]
    assert orders([40, 40, 40], "part_period_balance", max_order=90) == [90, 0, 30]
    assert orders([10, 10, 130], max_order=60) == [30, 60, 60]


def test_a_lot_is_cut_to_what_keeps():
    assert orders([10] * 4, "part_period", shelf_life=3) == [30, 0, 0, 10]


def test_a_dead_end_gives_way_to_the_nearest_feasible_plan():
    """After an order of 20, the 5 left to order in period 3 would be below the minimum."""
    assert orders([10, 10, 5, 0, 0, 0], min_order=20, shelf_life=3) == [25, 0, 0, 0, 0, 0]


def test_with_a_waste_cost_the_rule_buys_the_minimum_and_scraps_the_rest():
    limits = {"min_order": 20, "shelf_life": 3, "waste_cost": 0}
    assert orders([10, 10, 5, 0, 0, 4], **limits) == [20, 0, 20, 0, 0, 20]


def test_a_rule_pays_the_break_price_but_does_not_seek_it():
    problem = mrp_problem([99, 100], 0, 1, price_breaks=[[0, 10], [100, 5]])
    assert plan_mrp(problem, "lot_for_lot").cost.tolist() == [990 + 500]
    assert plan_mrp(problem).cost.tolist() == [500 + 1 + 500 + 1]
