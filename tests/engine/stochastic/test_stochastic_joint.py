import numpy as np
import pytest

from engine import LimitError
from engine.stochastic import optimal_ss, stochastic_jrp
from tests.engine.stochastic.simulation import customers, simulate, up_to

RATES, SIZES = np.array([1.2, 0.5, 0.2]), [0.7, 0.3]
GROUP = (RATES, 0.7, 8, 10, 1, 12)


def test_both_costs_and_the_fill_rates_agree_with_a_simulation():
    policy = stochastic_jrp(*GROUP, order_sizes=SIZES)
    period, items, horizon = policy.review_period, policy.items, 150_000
    own, order_times = [], set()
    for k, rate in enumerate(RATES):
        demand = customers(k, int(rate * horizon), rate, SIZES)
        run = simulate(*demand, up_to(items.reorder_point[k], items.order_up_to[k]), 3, 0.7, period)
        assert run.fill_rate == pytest.approx(items.fill_rate[k], abs=0.006)
        own.append(10 * run.orders + run.on_hand + 12 * run.backorders)
        order_times |= set(run.order_times[run.order_times < 0.95 * horizon].tolist())
    assert own == pytest.approx(items.cost, rel=0.01)
    joint = 8 * len(order_times) / (0.95 * horizon)
    assert joint == pytest.approx(policy.cost - items.cost.sum(), rel=0.01)
    assert policy.cost_every_review == pytest.approx(items.cost.sum() + 8 / period)
    assert policy.cost < policy.cost_every_review - 0.3


@pytest.mark.parametrize("seed", range(4))
def test_the_search_is_as_good_as_a_fine_grid(seed):
    rng = np.random.default_rng(seed)
    group = (
        10 ** rng.uniform(-1, 1.5, 4),
        1,
        10 ** rng.uniform(0, 2.5),
        rng.uniform(0, 40, 4),
        1,
        9,
    )
    found = stochastic_jrp(*group, time_limit=600)
    grid = found.review_period * np.geomspace(0.1, 10, 150)
    best = stochastic_jrp(*group, review_period=grid, time_limit=600)
    assert len(best.tried) == 150
    assert found.cost_every_review <= best.cost_every_review * 1.0005
    assert found.cost_every_review == found.tried[:, 1].min()


def test_a_short_review_period_approaches_continuous_review():
    policy = stochastic_jrp(*GROUP, order_sizes=SIZES, review_period=1e-6)
    assert policy.items.cost == pytest.approx(
        optimal_ss(RATES, 0.7, 10, 1, 12, order_sizes=SIZES).cost, 1e-5
    )
    assert policy.alone.cost == pytest.approx(
        optimal_ss(RATES, 0.7, 18, 1, 12, order_sizes=SIZES).cost
    )


def test_without_a_joint_cost_review_is_continuous():
    policy = stochastic_jrp(RATES, 0.7, 0, 10, 1, 12)
    assert (policy.review_period, policy.status) == (0, "optimal")
    assert policy.cost == pytest.approx(optimal_ss(RATES, 0.7, 10, 1, 12).cost.sum())


def test_items_without_demand_change_nothing():
    assert stochastic_jrp([0, 0], 1, 8, 10, 1, 12).cost == 0
    with_idle = stochastic_jrp([*RATES, 0], *GROUP[1:])
    assert with_idle.cost == pytest.approx(stochastic_jrp(*GROUP).cost)


def test_a_passed_time_limit_still_gives_the_first_policy():
    policy = stochastic_jrp(*GROUP, time_limit=1e-9)
    assert (policy.status, len(policy.tried)) == ("time limit", 1)


def test_too_large_a_group_is_refused():
    with pytest.raises(LimitError, match="JRP_OPT"):
        stochastic_jrp([1e13, 1], *GROUP[1:])
