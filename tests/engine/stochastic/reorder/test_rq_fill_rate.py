import numpy as np
import pytest

from engine import InputError
from engine.stochastic import evaluate_rq, optimal_rq, reorder_point_for, rq_for_fill_rate
from tests.engine.stochastic.simulation import customers, in_batches, simulate

TABLE_6_2 = """
    2.7398 2.4609 2.2323 2.1255 2.0165 1.8926 1.7371
    2.8408 2.5496 2.3127 2.2025 2.0904 1.9633 1.8047
    2.9462 2.6421 2.3964 2.2828 2.1675 2.0373 1.8756
    3.0562 2.7383 2.4836 2.3664 2.2478 2.1145 1.9498
    3.1712 2.8387 2.5745 2.4536 2.3318 2.1953 2.0276
    3.2914 2.9435 2.6694 2.5446 2.4194 2.2798 2.1092
    3.4172 3.0529 2.7684 2.6397 2.5111 2.3683 2.1949
    3.5490 3.1671 2.8718 2.7391 2.6070 2.4609 2.2848
    3.6872 3.2867 2.9800 2.8430 2.7073 2.5580 2.3791
    3.8322 3.4118 3.0931 2.9518 2.8124 2.6599 2.4783
    3.9846 3.5430 3.2116 3.0658 2.9226 2.7668 2.5824
"""


def test_axsater_example_6_2():
    policy = rq_for_fill_rate(50, 20, 4, 100, 2, 0.9)
    found = np.concatenate([policy.reorder_point, policy.quantity, policy.cost])
    assert found == pytest.approx([213.136, 102.197, 181.885], abs=5e-4)


def test_table_6_2_is_reproduced():
    fill, e = np.meshgrid([0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.99], np.arange(-2, 9) / 10)
    policy = rq_for_fill_rate(1, 1, 1, np.exp(e).ravel(), 1, fill.ravel())
    assert policy.quantity == pytest.approx(np.array(TABLE_6_2.split(), float), abs=1e-4)


def test_no_other_quantity_gives_the_fill_rate_for_less():
    rng = np.random.default_rng(1)
    rate, sd, setup, holding = 10 ** rng.uniform(-3, 4, (4, 3000))
    fill = rng.choice([0.01, 0.3, 0.5, 0.8, 0.95, 0.999, 0.999999], 3000)
    policy = rq_for_fill_rate(rate, sd, 2, setup, holding, fill)
    np.testing.assert_allclose(1 - policy.fill_rate, 1 - fill, rtol=1e-6)
    for factor in (0.2, 0.97, 1.03, 5):
        other = reorder_point_for(policy.quantity * factor, rate, sd, 2, fill)
        assert (other.cost(setup, holding) >= policy.cost * (1 - 1e-7)).all()


@pytest.mark.parametrize(("sd", "lead"), [(0, 4), (20, 0), (1e-7, 4)])
def test_without_uncertainty_the_shortage_is_planned(sd, lead):
    policy = rq_for_fill_rate(50, sd, lead, 100, 2, 0.9)
    quantity = np.sqrt(5000) / 0.9
    assert policy.quantity[0] == pytest.approx(quantity)
    assert policy.reorder_point[0] == pytest.approx(50 * lead - 0.1 * quantity)


def test_without_a_setup_cost_it_is_a_base_stock():
    policy = rq_for_fill_rate(50, 20, 4, 0, 1, 0.9)
    assert (policy.quantity[0], policy.reorder_point[0]) == pytest.approx((0, 200 + 40 * 1.281552))


@pytest.mark.parametrize(("solve", "last"), [(rq_for_fill_rate, 0.9), (optimal_rq, 9)])
def test_an_item_without_demand_holds_nothing(solve, last):
    policy = solve(0, 20, 4, 100, 2, last)
    found = (policy.reorder_point, policy.quantity, policy.cost, policy.fill_rate)
    assert np.concatenate(found).tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize(("fill", "cause"), [(95, "such as 0.95"), (1, "below 100%"), (0, "0.01")])
def test_a_fill_rate_out_of_range_is_named(fill, cause):
    with pytest.raises(InputError, match=f"fill_rate .*{cause}"):
        rq_for_fill_rate(50, 20, 4, 100, 2, fill)


def test_rq_opt_agrees_with_the_evaluation_of_its_own_policy():
    rng = np.random.default_rng(2)
    rate, sd, setup, holding, backorder = 10 ** rng.uniform(-2, 3, (5, 2000))
    policy = optimal_rq(rate, sd, 3, setup, holding, backorder)
    given = evaluate_rq(policy.reorder_point, policy.quantity, rate, sd, 3)
    np.testing.assert_allclose(given.cost(setup, holding, backorder), policy.cost, rtol=1e-6)
    for name in ("fill_rate", "on_hand", "backorders"):
        np.testing.assert_allclose(getattr(given, name), getattr(policy, name), rtol=1e-5)


@pytest.mark.parametrize(
    ("solve", "last", "owing"), [(rq_for_fill_rate, 0.9, 0), (optimal_rq, 9, 9)]
)
def test_a_simulation_of_many_small_orders_agrees(solve, last, owing):
    policy = solve(20, np.sqrt(20 * 0.25), 4, 3, 1, last)
    point, quantity = policy.reorder_point[0], policy.quantity[0]
    times, sizes = customers(3, 500_000, 80, unit=0.25)
    run = simulate(times, sizes, in_batches(point, quantity), point + quantity, 4)
    assert run.fill_rate == pytest.approx(policy.fill_rate[0], abs=0.012)
    cost = 3 * run.orders + run.on_hand + owing * run.backorders
    assert cost == pytest.approx(policy.cost[0], rel=0.03)
