"""What holds for every plan, whatever the method and the data."""

import numpy as np
import pytest

from engine.coordinated.cyclic_schedule import METHODS, elsp_plan, uneven
from engine.errors import InfeasibleError, InputError, LimitError
from tests.engine.coordinated.cyclic_schedule.cases import (
    BOMBERGER,
    bomberger_at,
    random_machine,
    simulate,
)

SCHEDULED = [method for method in METHODS if method != "independent"]


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr(uneven, "_EFFORT", 5e5)


def simulated(plan, data):
    runs = plan.schedule
    rows = np.column_stack((runs.item + 1, runs.setup_start, runs.run_start, runs.end))
    return simulate(rows, runs.repeat_length, runs.opening_stock, data)


@pytest.mark.parametrize("seed", range(18))
def test_every_schedule_runs_and_costs_what_is_reported(seed):
    data = random_machine(seed, 1 + seed % 6, [0.3, 0.7, 0.9, 0.99][seed % 4])
    rng = np.random.default_rng(seed)
    if seed % 5 == 0:
        data["setup_time"][:] = 0
    for name in ("setup_time", "setup_cost"):
        data[name][1:] *= rng.random(len(data[name]) - 1) > 0.2
    plans = {method: elsp_plan(**data, method=method, time_limit=600) for method in SCHEDULED}
    relaxed = elsp_plan(**data, method="independent").cost
    for method, plan in plans.items():
        assert plan.cost == pytest.approx(simulated(plan, data)), method
        costs = [relaxed, plan.bound, plans["best"].cost, plan.cost, plans["common"].cost]
        assert (np.diff(costs) >= -1e-9 * plan.cost).all(), method
        runs = plan.schedule
        assert (runs.end - runs.setup_start).sum() == pytest.approx(plan.load * runs.repeat_length)
        assert (runs.end[:-1] <= runs.setup_start[1:]).all()
        assert np.bincount(runs.item) * plan.cycle == pytest.approx(runs.repeat_length)
        for item, cycle in enumerate(plan.cycle if method != "best" else ()):
            assert np.diff(runs.run_start[runs.item == item]) == pytest.approx(cycle)


def test_uneven_runs_pay_on_a_crowded_machine_and_their_extra_stock_is_counted():
    data = bomberger_at(0.99)
    plan = elsp_plan(**data, time_limit=600)
    assert plan.cost < 0.8 * elsp_plan(**data, method="even", time_limit=600).cost
    assert plan.cost == pytest.approx(simulated(plan, data))
    demand, rate, _, setup_cost, holding = map(np.array, data.values())
    by_7_11 = setup_cost / plan.cycle + holding * (1 - demand / rate) * plan.quantity / 2
    assert plan.spacing_cost.sum() > 0.001 * plan.cost
    assert plan.item_cost == pytest.approx(by_7_11 + plan.spacing_cost)


def test_the_same_input_gives_the_same_schedule():
    first, second = (elsp_plan(**random_machine(3, 5, 0.95), time_limit=600) for _ in range(2))
    assert first.schedule.run_start.tolist() == second.schedule.run_start.tolist()


@pytest.mark.parametrize(("time", "money"), [(1e-9, 1e12), (1e9, 1e-12)])
def test_units_do_not_matter(time, money):
    factors = [1 / time, 1 / time, time, money, money / time]
    scaled = [np.array(values) * f for values, f in zip(BOMBERGER.values(), factors, strict=True)]
    plan = elsp_plan(*scaled, time_limit=600)
    assert plan.cost * time / money == pytest.approx(32.070, abs=1e-3)


@pytest.mark.parametrize("method", SCHEDULED)
@pytest.mark.parametrize("rate", [1e20, 2, 1 + 1e-6])
def test_one_item_is_optimal_at_any_load(method, rate):
    plan = elsp_plan(1, rate, 0.5, 8, 1, method=method)
    free = 1 - 1 / rate
    assert plan.cycle == pytest.approx([max((16 / free) ** 0.5, 0.5 / free)])
    assert plan.status == "optimal"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("demand", "load"), [([6, 4], "100%"), ([1] * 10, "100%"), ([12], "120%")])
def test_a_full_machine_is_an_error_that_gives_the_load(method, demand, load):
    with pytest.raises(InfeasibleError, match=f"load is {load}"):
        elsp_plan(demand, 10, 0.1, 5, 1, method=method)


@pytest.mark.parametrize("method", ["best", "even", "bomberger", "doll_whybark"])
def test_with_no_time_the_common_cycle_is_returned(method):
    plan = elsp_plan(**BOMBERGER, method=method, time_limit=1e-12)
    assert plan.status == "time limit"
    assert simulated(plan, BOMBERGER) == pytest.approx(41.164, abs=1e-3)


def test_bombergers_multiples_are_held_to_a_repeat_that_can_be_listed():
    data = random_machine(1, 8, 0.02)
    plan = elsp_plan(**data, method="bomberger", time_limit=600)
    assert (plan.multiples_divide % plan.multiple == 0).all()
    assert len(plan.schedule.item) <= 5000
    assert plan.gap < 0.005


def test_what_cannot_be_planned_says_why():
    with pytest.raises(InputError, match="setup_cost and setup_time are 0 for every item"):
        elsp_plan([1, 2], 10, 0, 0, 1)
    with pytest.raises(LimitError, match='at most 1,000 items: use "best"'):
        elsp_plan(np.ones(1001), 1e4, 0, 1, 1, method="bomberger")


def test_a_run_too_short_for_floats_keeps_its_place():
    plan = elsp_plan(1, [2.5, 10, 1e20], 0, [1.2, 0.45, 0.5], 1, method="even")
    assert plan.multiple.tolist() == [2, 1, 1]
    assert plan.status == "optimal"
