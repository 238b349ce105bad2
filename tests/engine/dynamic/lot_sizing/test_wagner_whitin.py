import numpy as np
import pytest

from engine import InputError, ItemErrors, ShapeError
from engine.dynamic import evaluate, lot_problem, plan_lots
from tests.engine.dynamic.lot_sizing.cases import (
    TWELVE_MONTHS,
    WAGNER_WHITIN_1958,
    brute_force,
    item_data,
    random_problem,
)


@pytest.mark.parametrize("copies", [1, 20])
@pytest.mark.parametrize(
    ("demand", "setup", "holding", "cost"),
    [
        (*WAGNER_WHITIN_1958.values(), 864),
        (*TWELVE_MONTHS.values(), 501.2),
        ([10, 0, 10], 50, [1, 10, 1], 100),
        ([0, 0, 0, 0, 0, 7], [110, 108, 110, 120, 125, 134], 1, 131),
        ([90, 120, 80, 70], 500, 2, 1380),
        ([0, 0, 0], 5, 1, 0),
    ],
)
def test_known_answers(demand, setup, holding, cost, copies):
    plan = plan_lots(lot_problem([demand] * copies, setup, holding))
    assert plan.cost == pytest.approx([cost] * copies)


@pytest.mark.parametrize("periods", [1, 2, 3, 5, 8])
def test_equals_brute_force(periods):
    problem = random_problem(periods, 120, periods)
    expected = [brute_force(*item_data(problem, item)) for item in range(problem.items)]
    assert plan_lots(problem).cost == pytest.approx(expected)


@pytest.mark.parametrize("varying", [True, False])
@pytest.mark.parametrize(("items", "periods"), [(600, 6), (200, 40), (10, 400)])
def test_an_item_gets_the_same_plan_alone_as_in_a_table(items, periods, varying):
    problem = random_problem(periods, items, periods, varying=varying)
    alone = [plan_lots(problem.take(slice(k, k + 1))).orders[0] for k in range(items)]
    assert np.array_equal(plan_lots(problem).orders, alone)


@pytest.mark.parametrize("copies", [1, 20])
def test_ties_go_to_the_later_order(copies):
    assert plan_lots(lot_problem([[3, 3]] * copies, 0.3, 0.1)).orders[0].tolist() == [3, 3]
    assert plan_lots(lot_problem([[0, 0, 4]] * copies, 5, 0)).orders[0].tolist() == [0, 0, 4]
    assert plan_lots(lot_problem([[1] * 5] * copies, 4, 1)).orders[0].tolist() == [2, 0, 3, 0, 0]


@pytest.mark.parametrize("copies", [1, 20])
def test_a_prohibitive_cost_does_not_blur_the_others(copies):
    problem = lot_problem([[1, 1, 1, 1]] * copies, [1, 1e20, 1, 0.0099], [0.01, 1e20, 0.01, 1e20])
    assert plan_lots(problem).orders[0].tolist() == [2, 0, 1, 1]


def test_a_very_long_item():
    plan = plan_lots(lot_problem(np.ones(30_000), 4.5, 1))
    assert plan.cost[0] == 10_000 * (4.5 + 3)


def test_rounding_in_stock_buys_no_setup():
    plan = plan_lots(lot_problem([0.1, 0.2], 50, 1, opening_stock=0.3))
    assert plan.setups[0] == 0
    assert not plan.shortage.any()


def test_returns_cover_only_later_demand_and_pay_holding():
    plan = plan_lots(lot_problem([5, -8, 3], 10, 1))
    assert plan.orders.tolist() == [[5, 0, 0]]
    assert plan.stock.tolist() == [[0, 8, 5]]
    assert plan.cost[0] == 23


def test_unmet_demand_waits():
    plan = evaluate(lot_problem([5, 5, 5], 10, 1), [7, 0, 8])
    assert plan.shortage.tolist() == [[0, 3, 0]]


def test_a_table_of_many_chunks_reports_progress():
    problem, shares = random_problem(1, 30_000, 12), []
    plan = plan_lots(problem, progress=shares.append)
    assert len(shares) > 1
    assert shares[-1] == 1
    assert np.array_equal(plan.cost[-50:], plan_lots(problem.take(slice(-50, None))).cost)


def test_bad_data_is_named():
    with pytest.raises(InputError, match="setup_cost in period 2 must not be negative, but is -1"):
        lot_problem([1, 2], [1, -1], 1)
    with pytest.raises(ItemErrors, match="item 2: demand in period 1"):
        lot_problem([[1, 2], [np.nan, 2]], 1, 1)
    with pytest.raises(ShapeError, match="holding_cost is 1 × 3, but demand is 1 × 2"):
        lot_problem([1, 2], 1, [1, 1, 1])
    with pytest.raises(ShapeError, match="equal length"):
        lot_problem([[1, 2], [3]], 1, 1)


@pytest.mark.parametrize("varying", [True, False])
def test_closed_periods_and_dear_holding_equal_brute_force_by_every_method(varying):
    base, rng = random_problem(11, 150, 7, varying=varying), np.random.default_rng(11)
    closed, dear = rng.random((2, 150, 7)) < 0.25
    closed[:, 0] = False
    problem = lot_problem(
        np.abs(base.demand).round(),
        np.where(closed, 1e18, base.setup_cost),
        np.where(dear & ~np.roll(closed, -1, axis=1), 1e15, base.holding_cost),
        unit_cost=base.unit_cost,
    )
    expected = [brute_force(*item_data(problem, item)) for item in range(150)]
    alone = [plan_lots(problem.take(slice(k, k + 1))).cost[0] for k in range(150)]
    assert plan_lots(problem).cost == pytest.approx(expected)
    assert alone == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_a_long_table_gets_the_plans_of_its_single_items(seed):
    """Across items long lots are dropped on the way; alone, the arithmetic is exact."""
    rng, shape = np.random.default_rng(seed), (16, 300)
    demand = rng.integers(0, 9, shape) * (rng.random(shape) < (0.1, 0.9)[seed % 2])
    setup = rng.integers(0, 60, shape) + 1e20 * (rng.random(shape) < 0.1) * np.arange(300).clip(
        0, 1
    )
    price = rng.integers(0, 30, shape) * (seed > 1)
    problem = lot_problem(demand, setup, rng.integers(0, 2, shape), unit_cost=price)
    alone = [plan_lots(problem.take(slice(k, k + 1))).orders[0] for k in range(16)]
    assert np.array_equal(plan_lots(problem).orders, alone)
