from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from engine import InputError
from engine.stochastic import backtest_rq, evaluate_rq


def replay(history, point, quantity, lead, review, stock):
    """Event by event in exact fractions: balance, shortage and orders by period, and the setups."""
    position, due, rows, setups = stock, Counter(), [], 0

    def look(time):
        nonlocal position, setups
        amount = max(point - position, 0)
        if quantity:
            amount = quantity * max((point - position) // quantity + 1, 0)
        position += amount
        due[time + lead] += amount
        setups += amount > 0 if review else amount // quantity
        return amount

    ordered = look(0)
    for t, demand in enumerate(history):
        now, short = Fraction(t), 0
        while now < t + 1:
            stock += due.pop(now, 0)
            moments = [t + 1, *due]
            if demand > 0 and not review:
                moments.append(now + (position - point) / demand)
            step = min(moments) - now
            short += max(demand * step - max(stock, 0), 0)
            stock, position, now = stock - demand * step, position - demand * step, now + step
            if not review or now % review == 0:
                ordered += look(now)
        rows.append((stock, short, ordered))
        ordered = 0
    return np.array(rows, dtype=float).T, setups


@pytest.mark.parametrize("unit", [Fraction(1), Fraction(1, 10), Fraction(10**7)])
def test_it_matches_a_replay_event_by_event(unit):
    rng = np.random.default_rng(1)
    count, periods = 500, 14
    history = rng.integers(-4, 15, (count, periods)) * (rng.random((count, periods)) < 0.7)
    point, opening = rng.integers(-4, 25, (2, count))
    quarters, review = (
        rng.choice([0, 1, 3, 4, 6, 8, 13, 80], count),
        rng.choice([0, 0, 1, 3], count),
    )
    quantity = np.maximum(rng.choice([0, 1, 2, 7, 20], count), review == 0)
    scale = float(unit)
    found = backtest_rq(
        history * scale,
        point * scale,
        quantity * scale,
        quarters / 4,
        opening_stock=opening * scale,
        review_period=review,
    )
    for k in range(count):
        policy = (int(point[k]) * unit, int(quantity[k]) * unit, Fraction(int(quarters[k]), 4))
        demand = [d * unit for d in history[k].tolist()]
        expected, setups = replay(demand, *policy, int(review[k]), int(opening[k]) * unit)
        by_period = [found.balance[k], found.shortage[k], found.orders[k]]
        np.testing.assert_allclose(by_period, expected, atol=1e-7 * scale, err_msg=f"item {k}")
        assert found.setups[k] == setups


def test_a_quantity_of_0_is_the_limit_of_small_batches():
    history = np.random.default_rng(2).integers(-3, 12, (60, 20))
    lead = np.tile([0.5, 1, 2.25], 20)
    none, small = (backtest_rq(history, 7.3, quantity, lead) for quantity in (0, 1e-5))
    np.testing.assert_allclose(none.balance, small.balance, atol=1e-4)
    np.testing.assert_allclose(none.shortage, small.shortage, atol=1e-3)


def test_even_demand_gives_what_theory_says():
    found = backtest_rq(np.full((2, 400), 10.0), [25, 21], 40, 2.5)
    assert found.fill_rate == pytest.approx([1, 0.9], abs=0.002)


def test_a_long_replay_approaches_the_model_of_periodic_review():
    history = np.random.default_rng(3).poisson(3, 200_000)
    costs = {"setup_cost": 10, "holding_cost": 1, "backorder_cost": 5}
    found = backtest_rq(history, 8, 4, 2, review_period=1, **costs)
    model = evaluate_rq(8, 4, 3, 0, 2, distribution="poisson", review_period=1)
    assert found.fill_rate[0] == pytest.approx(model.fill_rate[0], abs=0.004)
    assert found.cost[0] == pytest.approx(model.cost(**costs)[0], rel=0.01)


def test_review_once_a_period_never_serves_more_than_continuous_review():
    history = np.random.default_rng(4).integers(-2, 12, (200, 30))
    often, seldom = (backtest_rq(history, 6, 5, 1.5, review_period=r).served for r in (0, 1))
    assert (seldom <= often + 1e-9).all()
    assert (seldom < often).any()


def test_blanks_returns_and_the_warm_up():
    found = backtest_rq([5, np.nan, -2, 9, 1], 2, 6, 1, review_period=1, holding_cost=1, warm_up=1)
    assert found.balance.tolist() == [[3, 3, 5, -4, -5]]
    assert (found.demand[0], found.served[0], found.periods[0]) == (10, 5, 3)
    assert (found.total_cost[0], found.cost[0]) == pytest.approx((5, 5 / 3))


def test_nothing_to_replay_is_named():
    assert backtest_rq([0, 0], 0, 0, 1).fill_rate[0] == 1
    with pytest.raises(InputError, match="history has nothing to replay"):
        backtest_rq([np.nan, np.nan], 2, 6, 1)
    with pytest.raises(InputError, match="warm_up must be shorter"):
        backtest_rq([1, 2], 2, 6, 1, warm_up=2)
