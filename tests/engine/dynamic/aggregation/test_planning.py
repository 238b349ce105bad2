from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from engine import InputError, ItemErrors
from engine.dynamic import lot_problem, plan_lots
from engine.dynamic.aggregation import AGGREGATE_METHODS, plan_aggregate
from tests.engine.dynamic.lot_sizing.cases import brute_force, item_data, simulated_cost

# In both of the paper's examples item 1 has two optimal plans, and the paper takes the one that
# WW_PLAN does not. A hair more setup cost picks the paper's.
HAIR = 1e-8


def family(demand, setup, holding, **options):
    costs = (np.reshape(cost, (-1, 1)) for cost in (setup, holding))
    return plan_aggregate(lot_problem(demand, *costs), **options)


def alike_items(seed, items=5, periods=8, spread=0.15):
    rng = np.random.default_rng(seed)
    demand = rng.uniform(5, 50, periods) * rng.uniform(0.2, 3, (items, 1))
    demand *= 1 + spread * rng.uniform(-1, 1, demand.shape)
    return demand, rng.uniform(20, 200, items), rng.uniform(0.5, 2, items)


def awkward_items(seed):
    """Late starts, gaps, returns, zero costs, and items that are exact multiples of the first."""
    rng = np.random.default_rng(seed)
    items, periods = rng.integers(1, 6), rng.integers(1, 7)
    demand = rng.integers(-1, 9, (items, periods)) * (rng.random((items, periods)) < 0.7) * 1.0
    copies = rng.random(items) < 0.4
    demand[copies] = demand[0] * rng.choice([0.1, 1, 3], (copies.sum(), 1))
    demand *= (rng.random(demand.shape) < 0.9) if seed % 3 == 0 else 1
    return demand, rng.integers(0, 15, items) * 0.7, rng.integers(0, 5, items) * 0.3


def test_the_papers_example_attains_4_5_and_4_6():
    found = family([[10, 0, 5, 0], [9.5, 0, 5.5, 0]], [10 + HAIR, 10], 1, base_item=1)
    assert found.likeness.alpha[1] == 1
    assert found.likeness.deviation[1] == pytest.approx([0.5, 0, -0.5, 0])
    assert found.plan.cost == pytest.approx([20, 21])
    limits = found.item_bounds
    assert [found.loss[1], limits.by_period[1], limits.by_phi[1]] == pytest.approx([1, 1, 1])


def test_the_papers_example_attains_4_12():
    found = family([[4, 2], [3.9, 2.1]], [10 + HAIR, 6], 5, base_item=1)
    assert found.eta[1] == pytest.approx(5 / 3)
    assert found.plan.cost[1] == pytest.approx(16.5)
    limits = found.item_bounds
    assert [found.loss[1], limits.by_period[1], limits.by_phi[1]] == pytest.approx([4.5] * 3)
    assert limits.by_setups[1] == np.inf


def test_with_equal_demand_it_attains_4_10_and_4_11():
    found = family([[4, 2], [4, 2]], [10 + HAIR, 6], 5, base_item=1)
    limits = found.item_bounds
    assert [found.loss[1], limits.by_period[1], limits.by_setups[1]] == pytest.approx([4] * 3)
    assert limits.relative[1] == pytest.approx(1 - 3 / 5)


def test_the_printed_bounds_are_false_for_an_item_that_starts_later():
    """The items agree in period 2, the only one that (4.12) counts, so it gives 0."""
    found = family([[1, 1], [0, 1]], 10, 1, base_item=1)
    assert found.loss[1] == found.item_bounds.by_period[1] == 1


def test_an_item_that_starts_before_the_base_gets_an_order_and_the_base_keeps_its_plan():
    found = family([[0, 5, 1], [0.1, 5, 1]], 10, 1, base_item=1)
    assert found.plan.orders.tolist() == [[0, 6, 0], [0.1, 6, 0]]
    assert found.loss == pytest.approx([0, 4])
    assert found.item_bounds.least[1] == 10


@pytest.mark.parametrize("choice", [*AGGREGATE_METHODS, "base"])
@pytest.mark.parametrize("items", [awkward_items, alike_items])
def test_no_bound_is_below_the_true_loss(items, choice):
    for seed in range(400 if items is awkward_items else 30):
        demand, setup, holding = items(seed)
        problem = lot_problem(demand, setup[:, None], holding[:, None])
        net = problem.net_demand()
        if choice == "base" and not (net[0].any() and setup[0]):
            continue
        options = {"base_item": 1} if choice == "base" else {"method": choice}
        found = plan_aggregate(problem, **options)
        assert not found.plan.shortage.any()
        assert not found.plan.orders[:, ~found.schedule].any()

        best = plan_lots(problem).cost
        loss, each, total = found.loss, found.item_bounds, found.bounds
        assert loss == pytest.approx(found.plan.cost - best, abs=1e-9)
        assert not loss[found.same_plan].any()
        for bound in (each.by_period, each.by_phi, each.by_setups):
            assert (bound >= loss).all()
        assert loss.sum() <= total.least <= total.by_items <= total.by_beta

        periods = net.shape[1]
        own = best - holding * (net - demand).cumsum(axis=1).sum(axis=1)  # without returns' stock
        most_holding = holding * (net @ np.arange(periods))
        room = periods * setup + most_holding - own
        extremes = np.maximum(periods * setup, setup + most_holding) - own
        lost = loss > 0
        assert (each.relative[lost] >= loss[lost] / room[lost] - 1e-9).all()
        assert (each.relative_to_extremes[lost] * (extremes[lost] + 1e-9) >= loss[lost]).all()
        assert not lost.any() or total.relative >= loss.sum() / room.sum() - 1e-9


def test_the_loss_equals_that_found_by_brute_force():
    for seed in range(25):
        demand, setup, holding = awkward_items(seed)
        problem = lot_problem(demand, setup[:, None], holding[:, None])
        found = plan_aggregate(problem)
        for item, orders in enumerate(found.plan.orders):
            data = item_data(problem, item)
            loss = simulated_cost(orders, *data) - brute_force(*data)
            assert found.loss[item] == pytest.approx(loss, abs=1e-9)


@pytest.mark.parametrize("method", ["lp", "closed_form"])
def test_the_ratio_solves_problem_r_and_the_bounds_are_the_papers(method):
    for seed in range(20):
        demand, setup, holding = alike_items(seed)
        total = demand.sum(axis=0)
        alpha = total.sum() / demand.sum(axis=1)
        phi = np.abs(total / demand - alpha[:, None]).max(axis=1)
        unit = np.tile(holding if method == "closed_form" else np.ones(5), 2)
        slopes = np.append(setup * (phi + alpha), setup * (phi - alpha))
        y, least = linprog([0, 1], np.column_stack([slopes, -unit]), np.append(holding, -holding)).x
        found = family(demand, setup, holding, method=method)
        assert found.method == method
        assert found.ratio == pytest.approx(1 / y)
        assert found.likeness.phi == pytest.approx(phi)
        assert (found.item_bounds.beta / unit[:5]).max() == pytest.approx(least)

        parts, beta = demand @ np.arange(8), found.bounds.beta
        assert found.bounds.by_items == pytest.approx(found.item_bounds.beta @ parts)
        assert found.bounds.by_beta == pytest.approx(beta * parts.sum())
        assert found.bounds.relative == pytest.approx(beta * parts.sum() / (holding @ parts))
        aggregate = plan_lots(lot_problem(total, found.ratio, 1))
        assert np.array_equal(found.schedule, aggregate.orders[0] > 0)


def test_the_closed_form_for_costs_in_step():
    demand, _, holding = alike_items(1)
    alpha = demand.sum() / demand.sum(axis=1)
    found = family(demand, 300 * holding / alpha, holding)
    assert found.ratio == pytest.approx(300)
    assert found.bounds.beta == pytest.approx((holding * found.likeness.phi / alpha).max())


@pytest.mark.parametrize("options", [{"base_item": 2}, *({"method": m} for m in AGGREGATE_METHODS)])
def test_corollary_4_1(options):
    size, holding = np.array([1, 0.3, 7]), np.array([2, 0.1, 5])
    found = family(np.outer(size, [9, 0, 4, 7, 1, 8]), 11 * size * holding, holding, **options)
    assert found.same_plan.all()
    assert not found.loss.any()
    assert found.bounds.by_beta == pytest.approx(0, abs=1e-9)


def test_pooled_is_the_best_common_schedule():
    for seed in range(10):
        demand, setup, holding = alike_items(seed, periods=6, spread=0.9)
        costs = []
        for later in product((0, 1), repeat=5):
            starts = np.flatnonzero([1, *later])
            age = [t - starts[starts <= t].max() for t in range(6)]
            costs.append(len(starts) * setup.sum() + holding @ demand @ age)
        found = family(demand, setup, holding, method="pooled")
        assert found.plan.cost.sum() == pytest.approx(min(costs))


@pytest.mark.parametrize("method", ["lp", "closed_form"])
def test_pooled_stands_in_where_problem_r_has_no_solution(method):
    found = family([[50, 1, 50, 1], [1, 50, 1, 50]], 20, 1, method=method)
    assert (found.method, found.fell_back) == ("pooled", True)
    assert found.schedule.all()


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_units_do_not_matter(scale):
    demand, setup, holding = alike_items(3)
    plain, scaled = family(demand, setup, holding), family(demand * scale, setup * scale, holding)
    assert scaled.ratio / scale == pytest.approx(plain.ratio)
    assert scaled.loss / scale == pytest.approx(plain.loss)


def test_refusals():
    demand = [[1, 2], [0, 0]]
    with pytest.raises(ItemErrors, match="item 2: holding_cost in period 2 must be the same"):
        plan_aggregate(lot_problem(demand, 1, [[1, 1], [1, 2]]))
    with pytest.raises(InputError, match="base_item must be a row number from 1 to 2, but is 3"):
        family(demand, 1, 1, base_item=3)
    with pytest.raises(InputError, match="must be an item with net demand"):
        family(demand, 1, 1, base_item=2)
    with pytest.raises(InputError, match="method cannot be given together"):
        family(demand, 1, 1, base_item=1, method="lp")
