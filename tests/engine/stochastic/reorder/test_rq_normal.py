import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr

from engine.stochastic import optimal_rq, rq_iterations

EXAMPLE = (50, 20, 4, 100, 2, 20)


def test_axsater_example_6_1():
    policy = optimal_rq(*EXAMPLE)
    found = np.concatenate([policy.reorder_point, policy.quantity, policy.cost])
    assert found == pytest.approx([217.583, 95.205, 226.203], abs=5e-4)


def test_table_6_1_step_by_step():
    quantity, reorder_point, cost = rq_iterations(*EXAMPLE)[:6].T.round(2).tolist()
    assert quantity == [70.71, 87.91, 93.08, 94.59, 95.03, 95.15]
    assert reorder_point == [224.76, 219.60, 218.16, 217.75, 217.63, 217.60]
    assert cost == [232.01, 226.63, 226.24, 226.21, 226.20, 226.20]


@pytest.mark.parametrize("data", [EXAMPLE, (50, 20, 4, 100, 20, 2), (50, 0, 4, 100, 2, 20)])
def test_the_textbook_steps_end_at_the_optimum(data):
    policy = optimal_rq(*data)
    expected = np.concatenate([policy.quantity, policy.reorder_point, policy.cost])
    assert rq_iterations(*data)[-1] == pytest.approx(expected, rel=1e-5)


def position_cost(y, mean, sd, holding, backorder):
    z = (y - mean) / sd
    on_hand = sd * (z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
    owed = sd * (-z * ndtr(-z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
    return holding * on_hand + backorder * owed


def test_no_neighbour_is_cheaper_by_numerical_integration():
    rng = np.random.default_rng(5)
    data = np.exp(rng.normal([3, 2, 0, 3, 0, 1.5], 1.3, (40, 6)))
    policy = optimal_rq(*data.T)
    for k, (rate, sd, lead, setup, holding, backorder) in enumerate(data):
        item = (rate * lead, sd * np.sqrt(lead), holding, backorder)

        def cost(r, q, item=item, setups=setup * rate):
            return (setups + quad(position_cost, r, r + q, item, points=[item[0]])[0]) / q

        r, q = policy.reorder_point[k], policy.quantity[k]
        assert policy.cost[k] == pytest.approx(cost(r, q), rel=1e-6)
        for dr, dq in [(0.02, 0), (-0.02, 0), (-0.01, 0.05), (0.01, -0.05)]:
            assert cost(r + dr * q, q + dq * q) > policy.cost[k]


def test_optimality_holds_over_many_orders_of_magnitude():
    """At the optimum, the cost of the position at either end equals the policy's cost."""
    rng = np.random.default_rng(6)
    rate, sd, setup, holding, backorder = 10 ** rng.uniform(-4, 4, (5, 20_000))
    policy = optimal_rq(rate, sd, 1, setup, holding, backorder)
    for y in (policy.safety_stock, policy.safety_stock + policy.quantity):
        np.testing.assert_allclose(position_cost(y, 0, sd, holding, backorder), policy.cost, 1e-5)


@pytest.mark.parametrize(("sd", "lead"), [(0, 4), (20, 0), (1e-7, 4)])
def test_without_uncertainty_it_is_the_eoq_with_backorders(sd, lead):
    policy = optimal_rq(50, sd, lead, 100, 2, 20)
    quantity = np.sqrt(2 * 100 * 50 * 22 / (2 * 20))
    assert policy.quantity[0] == pytest.approx(quantity)
    assert policy.reorder_point[0] == pytest.approx(50 * lead - quantity / 11)
    assert policy.cost[0] == pytest.approx(quantity * 2 * 20 / 22)


def test_without_a_setup_cost_it_is_a_base_stock():
    policy = optimal_rq(50, 20, 4, 0, 1, 9)
    assert (policy.quantity[0], policy.reorder_point[0]) == pytest.approx((0, 200 + 40 * 1.281552))
