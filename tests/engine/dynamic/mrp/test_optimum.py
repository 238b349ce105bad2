"""The optimum against a MIP and against enumeration, and what must hold at any scale."""

from itertools import product

import numpy as np
import pytest

from engine.dynamic import METHODS, plan_lots
from engine.dynamic.mrp import mrp_problem, plan_mrp, recursion
from engine.errors import InfeasibleError, TimeLimitError
from tests.engine.dynamic.lot_sizing.cases import random_problem
from tests.engine.dynamic.mrp.reference import (
    LIMITS,
    is_feasible,
    optimum,
    random_item,
    simulate,
    stacked,
)

BREAKS = [[0, 5], [30, 4.5], [70, 4.25]]


def assert_optimal(items):
    """Returns how many of the items have a plan."""
    plan = plan_mrp(mrp_problem(**stacked(items)), time_limit=600)
    for k, item in enumerate(items):
        if k in plan.failures:
            assert isinstance(plan.failures[k], InfeasibleError)
            assert np.isnan(plan.orders[k]).all()
            assert optimum(item) == np.inf or contradicts_itself(item)
            continue
        cost, balance, waste = simulate(item, plan.orders[k])
        assert is_feasible(item, plan.orders[k])
        assert plan.cost[k] == pytest.approx(cost, abs=1e-8)
        assert plan.cost[k] == pytest.approx(optimum(item), rel=1e-5, abs=1e-5)
        assert plan.bound[k] == pytest.approx(cost, abs=1e-8)
        assert plan.balance[k] == pytest.approx(balance, abs=1e-8)
        assert plan.waste[k] == pytest.approx(waste, abs=1e-8)
    return len(items) - len(plan.failures)


def contradicts_itself(item):
    """That is an error even where nothing has to be ordered."""
    most = item.get("max_order", 1e9)
    most = most // item["multiple"] * item["multiple"] if "multiple" in item else most
    return item.get("min_order", 0) > most or (
        item.get("shelf_life") == 1 and "safety_stock" in item
    )


@pytest.mark.parametrize("limit", LIMITS)
def test_each_limit_alone_matches_a_mip(limit):
    rng = np.random.default_rng(LIMITS.index(limit))
    assert assert_optimal([random_item(rng, [limit]) for _ in range(12)]) >= 10


@pytest.mark.parametrize("seed", range(16))
def test_limits_in_random_company_match_a_mip(seed):
    rng = np.random.default_rng(100 + seed)
    limits = [limit for limit in LIMITS if rng.random() < 0.5]
    assert assert_optimal([random_item(rng, limits, 1 + seed % 6) for _ in range(6)])


def test_all_limits_together_match_a_mip():
    rng = np.random.default_rng(1)
    assert assert_optimal([random_item(rng, LIMITS) for _ in range(36)]) >= 10


@pytest.mark.parametrize(
    "limits",
    [
        ("shelf_life", "receipts", "opening_stock"),
        ("shelf_life", "safety_stock", "lead_time"),
        ("shelf_life", "min_order", "price_breaks"),
        LIMITS,
    ],
)
def test_plans_that_may_waste_match_a_mip(limits):
    rng = np.random.default_rng(2)
    assert assert_optimal([random_item(rng, [*limits, "waste_cost"]) for _ in range(10)]) >= 5


def test_highs_takes_over_where_the_recursion_has_no_room(monkeypatch):
    monkeypatch.setattr(recursion, "MOST_PIECES", 20)
    rng = np.random.default_rng(3)
    assert assert_optimal([random_item(rng, LIMITS) for _ in range(16)]) >= 5


def test_batches_that_are_split_for_memory_give_the_same_plans(monkeypatch):
    problem = mrp_problem(np.random.default_rng(4).integers(0, 20, (30, 12)), 30, 1, min_order=45)
    whole = plan_mrp(problem).orders
    monkeypatch.setattr(recursion, "MOST_PIECES", 400)
    assert np.array_equal(plan_mrp(problem).orders, whole)


def by_every_quantity(demand, setup, holding, smallest, most):
    """The textbook recursion over every whole stock level, at the prices in BREAKS."""
    best = np.full(int(demand.sum()) + 2 * most + 1, np.inf)
    best[0] = 0
    for t, units in enumerate(demand):
        after = best.copy()
        for size in range(smallest, most + 1):
            price = min(price for start, price in BREAKS if size >= start)
            after[size:] = np.minimum(after[size:], best[:-size] + setup[t] + price * size)
        best = np.append(after[units:], np.full(units, np.inf)) + holding * np.arange(len(best))
    return best.min()


@pytest.mark.parametrize("varying", [False, True])
def test_a_year_matches_the_recursion_over_every_quantity(varying):
    rng = np.random.default_rng(5)
    demand = rng.integers(0, 40, (20, 52)) * (rng.random((20, 52)) < 0.8)
    demand[:, 30] += 100
    setup = rng.integers(0, 90, (20, 52 if varying else 1)) + np.zeros((1, 52))
    holding, smallest = rng.choice([0, 0.05, 0.5], 20), rng.integers(1, 35, 20)
    most = rng.integers(40, 90, 20)
    limits = {"min_order": smallest, "max_order": most, "price_breaks": BREAKS}
    plan = plan_mrp(mrp_problem(demand, setup, holding[:, None], **limits))
    expected = list(map(by_every_quantity, demand, setup, holding, smallest, most))
    assert plan.cost == pytest.approx(expected, rel=1e-12)


def test_ties_go_to_the_least_bought_and_then_the_least_stock_from_the_end():
    rng = np.random.default_rng(6)
    checked = 0
    for _ in range(60):
        demand, setup, holding = rng.integers(0, 4, 4), rng.integers(0, 3), rng.integers(0, 2)
        unlimited = plan_mrp(mrp_problem(demand, setup, holding)).orders[0]
        if set(unlimited) <= {0, 3, 4, 5}:
            continue
        plans = np.array(list(product([0, 3, 4, 5], repeat=4)))
        stock = (plans - demand).cumsum(axis=1)
        cost = setup * (plans > 0).sum(axis=1) + holding * stock.sum(axis=1)
        first = np.lexsort([*stock.T, cost, (stock < 0).any(axis=1)])[0]
        plan = plan_mrp(mrp_problem(demand, setup, holding, min_order=3, max_order=5))
        assert plan.orders[0].tolist() == plans[first].tolist()
        checked += 1
    assert checked > 30


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("limits", [{}, {"max_order": 1e6, "shelf_life": 99, "min_order": 1e-3}])
def test_without_a_binding_limit_the_plan_is_the_unlimited_one(method, limits):
    lots = random_problem(7, 300, 9)
    plan, expected = (
        plan_mrp(mrp_problem(**vars(lots), **limits), method),
        plan_lots(lots, method),
    )
    assert np.array_equal(plan.orders, expected.orders)
    assert np.array_equal(plan.cost, expected.cost)


@pytest.mark.parametrize("factor", [1e-9, 0.1, 1 / 3, np.pi, 1e6 / 7, 1e15])
@pytest.mark.parametrize("method", ["ww_plan", "silvermeal"])
def test_the_unit_of_measure_changes_nothing(method, factor):
    """Whole numbers meet their limits exactly, so in another unit every rounding error shows."""
    rng = np.random.default_rng(8)
    data = stacked([random_item(rng, LIMITS, 20, whole=True) for _ in range(120)])
    for name in LIMITS[3:-1]:
        data[name] = data[name] * (rng.random(120) < 0.5)
    scaled = {**data, "price_breaks": data["price_breaks"] * [factor, 1 / factor]}
    for name in ("demand", "opening_stock", "receipts", *LIMITS[3:7]):
        scaled[name] = data[name] * factor
    for name in ("holding_cost", "unit_cost"):
        scaled[name] = data[name] / factor
    plan, other = (plan_mrp(mrp_problem(**each), method) for each in (data, scaled))
    assert 0 < len(plan.failures) < 60
    assert {k: type(e) for k, e in other.failures.items()} == dict.fromkeys(
        plan.failures, InfeasibleError
    )
    np.testing.assert_allclose(other.cost, plan.cost, rtol=1e-9)


def test_an_item_gets_the_same_plan_alone_as_in_a_table():
    rng = np.random.default_rng(9)
    items = [random_item(rng, ["min_order", "lead_time", "price_breaks"], 12) for _ in range(20)]
    together = plan_mrp(mrp_problem(**stacked(items))).orders
    alone = [plan_mrp(mrp_problem(**item)).orders[0] for item in items]
    assert np.array_equal(together, alone)


def test_a_search_that_is_cut_short_keeps_a_feasible_plan_and_a_true_bound():
    rng = np.random.default_rng(10)
    limits = ["shelf_life", "min_order", "multiple", "receipts", "price_breaks", "waste_cost"]
    items = [random_item(rng, limits, 5) for _ in range(14)]
    plan = plan_mrp(mrp_problem(**stacked(items)), time_limit=1e-12)
    assert (plan.bound < plan.cost - 1e-6).sum() > 5
    for k, item in enumerate(items):
        assert is_feasible(item, plan.orders[k])
        assert plan.bound[k] - 1e-3 <= optimum(item) <= plan.cost[k] + 1e-3


def test_running_out_of_time_is_not_called_infeasible():
    limits = {"min_order": 10, "max_order": 10, "shelf_life": 2, "waste_cost": 0}
    problem = mrp_problem([1, 2, 18], 5, 1, **limits)
    assert plan_mrp(problem).orders.tolist() == [[10, 10, 10]]
    problem = mrp_problem([1, 2, 21], 5, 1, **limits)
    assert isinstance(plan_mrp(problem, time_limit=1e-12).failures[0], TimeLimitError)
    assert isinstance(plan_mrp(problem, time_limit=600).failures[0], InfeasibleError)


def test_progress_rises_to_one():
    shares = []
    limits = {"min_order": 50, "shelf_life": [0, 2, 2], "waste_cost": 1}
    plan_mrp(mrp_problem([[10, 10, 10]] * 3, 5, 1, **limits), progress=shares.append)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == pytest.approx((1 / 3, 1))
