"""Every method against enumeration and a MIP, and what happens when time runs out."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from benchmarks.dynamic_joint import draw, plain_model
from engine.coordinated.dynamic_joint import joint_problem, network, plan_jointly, planning, search
from engine.coordinated.dynamic_joint.effort import Clock, OutOfTime
from engine.dynamic import plan_lots
from engine.errors import InputError, LimitError, ShapeError, TimeLimitError
from tests.engine.coordinated.dynamic_joint.cases import (
    enumerated,
    item_cost,
    simulated,
    small_problem,
)
from tests.engine.dynamic.lot_sizing.cases import WAGNER_WHITIN_1958, brute_force, item_data

CALLS = [
    ("auto", {}),
    ("exact", {}),
    ("exact", {"gap": 0.05}),
    ("branch", {}),
    ("branch", {"gap": 0.05}),
    ("greedy", {}),
    ("partition", {"interval": 1}),
    ("partition", {"interval": 3}),
    ("partition", {"gap": 0.9}),
    ("partition_dynamic", {"gap": 0.6}),
]
every_call = pytest.mark.parametrize(("method", "options"), CALLS)


@pytest.fixture
def no_enumeration(monkeypatch):
    """Small problems then go through the bounds and the tree, as large ones do."""
    monkeypatch.setattr(search, "ENUMERATED_LOTS", 0)


def checked(problem, optimum, method, options):
    result = plan_jointly(problem, method, time_limit=600, **options)
    slack = 1e-9 * optimum
    assert result.bound - slack <= optimum <= result.cost + slack
    assert result.gap >= 0
    if not result.timed_out and ("gap" in options or method in ("auto", "exact", "branch")):
        assert result.gap <= options.get("gap", 0)
    return result


def test_the_enumeration_agrees_with_trying_every_plan():
    for seed in range(10):
        row = item_data(small_problem(seed).lots, 0)
        assert item_cost([True] * 6, *row) == pytest.approx(brute_force(*row))


@pytest.mark.parametrize("enumerating", [True, False])
@pytest.mark.parametrize("seed", range(42))
def test_bound_optimum_and_cost_are_in_order_for_every_method(seed, enumerating, request):
    if not enumerating:
        request.getfixturevalue("no_enumeration")
    problem = small_problem(seed, items=1 + seed % 5, periods=1 + seed % 7)
    optimum = enumerated(problem)
    for method, options in CALLS:
        result = checked(problem, optimum, method, options)
        assert simulated(problem, result.plan.items.orders) == pytest.approx(result.cost)
    assert simulated(problem, result.alone.items.orders) == pytest.approx(result.alone.cost)
    assert max(result.allocation_bound, result.guarantee.floor) <= optimum * (1 + 1e-9)


@pytest.mark.usefixtures("no_enumeration")
def test_the_search_equals_a_mip_also_where_it_has_to_branch():
    nodes = []
    for seed in range(8):
        data = draw(seed, 8, 17, memory=0.3 * (seed % 4), times=3)
        data["demand"] *= np.random.default_rng(seed).random((8, 17)) < (0.5, 1)[seed // 4]
        problem, optimum = joint_problem(**data), plain_model(data, mip_rel_gap=0).fun
        nodes.append(checked(problem, optimum, "exact", {}).nodes)
        for method, options in (("exact", {"gap": 0.002}), ("branch", {"gap": 0.01})):
            checked(problem, optimum, method, options)
    assert max(nodes) > 1


@every_call
@pytest.mark.usefixtures("no_enumeration")
@pytest.mark.parametrize("scale", [1e-14, 1e20])
def test_the_scale_of_money_does_not_matter(method, options, scale):
    data = draw(1, 3, 7)
    optimum = enumerated(joint_problem(**data))
    scaled = {name: values * (1 if name == "demand" else scale) for name, values in data.items()}
    checked(joint_problem(**scaled), optimum * scale, method, options)


@every_call
@pytest.mark.usefixtures("no_enumeration")
def test_a_prohibitive_joint_cost_keeps_orders_out_of_a_period(method, options):
    data = draw(2, 3, 8)
    data["joint_cost"][0, [2, 4, 5]] = 1e30
    problem = joint_problem(**data)
    result = checked(problem, enumerated(problem), method, options)
    assert not result.plan.order_periods[[2, 4, 5]].any()


@every_call
@pytest.mark.usefixtures("no_enumeration")
@pytest.mark.parametrize(
    "free",
    ["demand", "joint_cost", "setup_cost", "holding_cost", "joint_cost setup_cost unit_cost"],
)
def test_zeros_throughout(method, options, free):
    data = draw(3, 2, 6)
    problem = joint_problem(**data | {name: 0 * data[name] for name in free.split()})
    checked(problem, enumerated(problem), method, options)


def test_one_item_is_wagner_and_whitins_problem():
    setup = np.array(WAGNER_WHITIN_1958["setup_cost"])
    problem = joint_problem(WAGNER_WHITIN_1958["demand"], setup - 20, 20, 1)
    assert plan_jointly(problem).cost == pytest.approx(864)


def test_without_a_joint_cost_each_item_gets_its_own_optimum_ties_included():
    problem = replace(small_problem(5, items=30, periods=20), joint_cost=np.zeros(20))
    orders = plan_jointly(problem).plan.items.orders
    np.testing.assert_array_equal(orders, plan_lots(problem.lots).orders)


@every_call
@pytest.mark.usefixtures("no_enumeration")
def test_a_search_cut_short_anywhere_gives_a_plan_and_a_true_bound(method, options, monkeypatch):
    problem = joint_problem(**draw(4, 3, 9, memory=0))
    optimum = enumerated(problem)
    for allowed in (int(1.6**k) - 1 for k in count()):
        steps = count()

        def spend(clock, lots, steps=steps, allowed=allowed):
            if next(steps) >= allowed:
                clock.ran_out = True
                raise OutOfTime

        monkeypatch.setattr(Clock, "spend", spend)
        result = checked(problem, optimum, method, options)
        assert simulated(problem, result.plan.items.orders) == pytest.approx(result.cost)
        assert sum(result.intervals) == 9
        if not result.timed_out:
            break
        assert result.cost <= result.alone.cost
        assert result.status == ("time limit" if result.gap else "optimal")
    assert allowed > 0


def test_with_no_time_the_items_are_planned_alone():
    result = plan_jointly(joint_problem(**draw(0, 5, 18)), time_limit=1e-9)
    assert (result.status, result.cost) == ("time limit", pytest.approx(result.alone.cost))
    with pytest.raises(TimeLimitError, match="longer time_limit"):
        _ = result.allocation_bound


def test_only_auto_settles_for_a_near_optimum(monkeypatch):
    monkeypatch.setattr(search, "_PATIENCE", 0)
    monkeypatch.setattr(search, "CLOSE_ENOUGH", 0.02)
    problem = joint_problem(**draw(0, 10, 30, times=3))
    assert 0 < plan_jointly(problem, time_limit=600).gap <= 0.02
    assert plan_jointly(problem, gap=0, time_limit=600).status == "optimal"
    assert plan_jointly(problem, "exact", time_limit=600).status == "optimal"


def test_the_shortcuts_for_large_tables_do_not_change_the_optimum(monkeypatch):
    data = draw(0, 300, 14, times=60)
    data["demand"][:, 0] = 0
    data["demand"][0, 0], data["holding_cost"][0], data["unit_cost"][0] = 1, 0, 0  # never sampled
    problem = joint_problem(**data)
    optimum = plan_jointly(problem, "exact", time_limit=600).cost
    monkeypatch.setattr(network, "_KEPT_LOTS", 5_000)
    monkeypatch.setattr(planning, "SAMPLED_FROM", 1)
    checked(problem, optimum, "exact", {})

    monkeypatch.setattr(planning, "search", lambda *_: None)
    sampled = plan_jointly(problem, time_limit=600)
    assert simulated(problem, sampled.plan.items.orders) < 1.002 * optimum < sampled.alone.cost


def test_progress_rises_to_one():
    shares = []
    plan_jointly(joint_problem(**draw(0, 20, 40, times=4)), time_limit=0.05, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] > 0
    assert shares[-1] == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "best"}, "method must be one of auto"),
        ({"gap": -0.1}, "gap must not be negative"),
        ({"method": "partition_dynamic"}, "gap is needed"),
        ({"interval": 2.5}, "interval must be a whole number"),
        ({"interval": 0}, "interval must be above 0"),
        ({"time_limit": 0}, "time_limit must be above 0"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        plan_jointly(small_problem(0), **options)


def test_a_joint_cost_per_item_and_too_long_a_horizon_are_refused():
    with pytest.raises(ShapeError, match="joint_cost is 2 × 1"):
        joint_problem([[1, 2], [3, 4]], [[5], [6]], 1, 1)
    with pytest.raises(LimitError, match='use the method "auto"'):
        plan_jointly(joint_problem(np.ones(5_001), 1, 1, 1), "greedy")
