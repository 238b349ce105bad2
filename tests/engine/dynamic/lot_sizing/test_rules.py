from fractions import Fraction
from math import floor, sqrt

import numpy as np
import pytest

from engine.dynamic import METHODS, compare_rules, lot_problem, plan_lots
from tests.engine.dynamic.lot_sizing.cases import (
    TWELVE_MONTHS,
    item_data,
    random_problem,
    simulated_cost,
)


def cost(method, demand, setup=1, holding=1):
    return plan_lots(lot_problem(demand, setup, holding), method).cost[0]


def ratio(method, demand):
    return cost(method, demand) / cost("ww_plan", demand)


def lot_length(method, d, s, h, mean):
    """The rules as the textbooks word them, in exact fractions, for a lot starting at d[0]."""

    def held(n):
        return sum(j * h * d[j] for j in range(n))

    if method == "eoq_time_supply":
        return max(1, floor(sqrt(2 * s / (mean * h)) + 0.5))
    if method == "part_period_balance":
        if len(d) > 1 and held(2) > s:
            return 1
        return min(range(1, len(d) + 1), key=lambda n: abs(held(n) - s))
    goes_on = {
        "silvermeal": lambda n: (s + held(n + 1)) / (n + 1) <= (s + held(n)) / n,
        "least_unit_cost": lambda n: (
            not d[n] or (s + held(n + 1)) / sum(d[: n + 1]) < (s + held(n)) / sum(d[:n])
        ),
        "part_period": lambda n: held(n + 1) <= s,
        "bmy_forward": lambda n: held(n + 1) <= s,
        "groff": lambda n: d[n] * h / 2 <= s / (n * (n + 1)),
        "lot_for_lot": lambda n: False,
    }[method]
    return next((n for n in range(1, len(d)) if not goes_on(n)), len(d))


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"ww_plan", "bmy_backward"}))
def test_forward_rules_follow_their_wording(method):
    rng = np.random.default_rng(3)
    demand = rng.integers(0, 7, (200, 12)) * (rng.random((200, 12)) < 0.7)
    setups = rng.integers(1, 40, (200, 1))
    orders = plan_lots(lot_problem(demand, setups / 10, 0.1), method).orders
    for d, setup, found in zip(demand.tolist(), setups[:, 0].tolist(), orders, strict=True):
        expected, t = [0] * 12, 0
        while t < 12:
            n = 1
            if d[t]:
                n = lot_length(method, d[t:], Fraction(setup, 10), Fraction(1, 10), sum(d) / 12)
            expected[t] = sum(d[t : t + n])
            t += n
        assert found.tolist() == expected


@pytest.mark.parametrize(
    ("method", "expected"),
    [("silvermeal", 501.2), ("least_unit_cost", 558.8), ("bmy_backward", 556.0)],
)
def test_twelve_months(method, expected):
    assert cost(method, *TWELVE_MONTHS.values()) == pytest.approx(expected)


@pytest.mark.parametrize("method", METHODS)
def test_every_plan_is_feasible_and_truly_costed(method):
    problem = random_problem(7, 300, 10)
    plan = plan_lots(problem, method)
    expected = [simulated_cost(plan.orders[k], *item_data(problem, k)) for k in range(300)]
    assert plan.cost == pytest.approx(expected)
    assert not plan.shortage.any()
    if method != "ww_plan":
        assert not plan.orders[problem.net_demand() == 0].any()


def dense_problem(seed, periods):
    rng = np.random.default_rng(seed)
    shape = (4000, periods)
    return lot_problem(
        rng.uniform(0, 1, (4000, 1)) + rng.random(shape) ** 3 * 3,
        rng.uniform(0.5, 6, (4000, 1)),
        1 + rng.random(shape) * rng.choice([0, 4], (4000, 1)),
    )


GUARANTEED = [
    *(dense_problem(periods, periods) for periods in (2, 3, 5, 12)),
    *(random_problem(periods, 4000, periods, varying=False) for periods in (3, 6, 15)),
]


@pytest.mark.parametrize("problem", GUARANTEED)
def test_every_stated_guarantee_holds(problem):
    best, *rules = compare_rules(problem)
    proven = [rule for rule in rules if np.isfinite(rule.worst_ratio).all()]
    assert len(proven) == 4
    for rule in proven:
        assert (rule.cost <= rule.worst_ratio * best.cost + 1e-9).all()
    for rule in rules:
        assert (rule.cost <= best.cost + rule.extra_bound + 1e-9).all()
        assert (rule.gap >= 0).all()


@pytest.mark.parametrize("problem", GUARANTEED)
def test_heuristics_1_and_2_interleave(problem):
    plans = (plan_lots(problem, method).orders > 0 for method in ("bmy_forward", "bmy_backward"))
    forward, backward = (placed.cumsum(axis=1) for placed in plans)
    assert np.array_equal(forward[:, -1], backward[:, -1])
    assert np.isin(backward - forward, (0, 1)).all()


@pytest.mark.parametrize("costs", [{"setup_cost": [1, 2, 1]}, {"unit_cost": [0, 5, 5]}])
def test_no_guarantee_is_claimed_when_costs_vary(costs):
    problem = lot_problem([1, 1, 1], **{"setup_cost": 1, "holding_cost": 1} | costs)
    for rule in compare_rules(problem)[1:]:
        assert np.isinf(rule.worst_ratio[0])
        assert np.isinf(rule.extra_bound[0])


@pytest.mark.parametrize("lots", [2, 3, 8])
def test_silver_meal_can_be_arbitrarily_bad(lots):
    n = 500
    demand = [1] + ([0] * (n - 1) + [1 / n**2 + 1e-10]) * (lots - 1)
    assert ratio("silvermeal", demand) == pytest.approx(lots, rel=0.06)


def test_the_eoq_time_supply_can_be_arbitrarily_bad():
    n, small = 40, 1e-6
    demand = [2 * n - small] + [small / (n - 1)] * (n - 1)
    assert ratio("eoq_time_supply", demand) == pytest.approx(n, rel=1e-4)


def test_the_ratios_2_and_3_are_tight():
    assert 2.98 < ratio("part_period_balance", [1e-7, 1e-7, 1 - 1e-6] * 200) < 3
    assert 1.99 < ratio("bmy_forward", [1] + [1 - 1e-7, 1e-6] * 200) < 2
    assert 1.99 < ratio("bmy_backward", [1e-6, 1 - 1e-7] * 200) < 2


def test_mendozas_worst_pattern_attains_his_bound():
    best, *rules = compare_rules(lot_problem([1, 10] * 6, 20, 2))
    rule = next(rule for rule in rules if rule.method == "part_period")
    assert rule.cost[0] - best.cost[0] == rule.extra_bound[0] == (20 - 2) * (6 - 1)


def test_part_period_is_optimal_for_constant_demand_over_whole_lots_only():
    assert cost("part_period", [1] * 12, 6) == cost("ww_plan", [1] * 12, 6)
    assert (cost("part_period", [1] * 5, 6), cost("ww_plan", [1] * 5, 6)) == (18, 16)
