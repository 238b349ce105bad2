"""Each method against the book's figures, and against enumeration."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from engine.coordinated.cyclic_schedule import elsp_plan
from engine.coordinated.cyclic_schedule.bomberger import programme
from engine.coordinated.cyclic_schedule.doll_whybark import converge
from engine.coordinated.cyclic_schedule.packing import even_wheel, pack
from engine.coordinated.cyclic_schedule.problem import machine_problem
from engine.coordinated.cyclic_schedule.schedule import Wheel
from engine.coordinated.cyclic_schedule.timing import retimed
from engine.evidence import Deadline
from tests.engine.coordinated.cyclic_schedule.cases import BOMBERGER, bomberger_at, random_machine

TABLE_7_3 = [8, 2, 2, 1, 2, 4, 8, 1, 2, 2]


def terms(data):
    demand, rate, setup_time, setup_cost, holding = map(np.array, data.values())
    return demand / rate, setup_time, setup_cost, holding * demand * (1 - demand / rate)


def even_cost(data, multiples, shortest):
    """(7.11) at the best basic period that is at least `shortest`."""
    _, _, setup_cost, carrying = terms(data)
    setups, carried = (setup_cost / multiples).sum(axis=-1), multiples @ carrying
    period = np.maximum(np.sqrt(2 * setups / carried), shortest)
    return setups / period + carried * period / 2


def test_the_independent_solution_is_table_7_2_and_no_plan():
    plan = elsp_plan(**BOMBERGER, method="independent")
    cycles = [167.5, 37.7, 39.3, 19.5, 49.7, 106.6, 204.3, 20.5, 61.5, 39.3]
    assert plan.cycle == pytest.approx(cycles, abs=0.06)
    assert plan.cost == pytest.approx(31.619, abs=1e-3)
    assert (plan.status, plan.schedule) == ("relaxation", None)


def test_the_common_cycle():
    plan = elsp_plan(**BOMBERGER, method="common")
    assert (plan.basic_period, plan.cost) == pytest.approx((42.756, 41.164), abs=1e-3)
    without_setup_costs = elsp_plan(**BOMBERGER | {"setup_cost": 0}, method="common")
    assert without_setup_costs.basic_period == pytest.approx(31.89, abs=0.005)
    assert without_setup_costs.load == pytest.approx(1)


def test_problem_7_5():
    data = ([100, 50, 20], [1000, 500, 250], [0.8, 0.4, 0.1], [1e4, 1e4, 5e3], [10, 20, 10])
    plan = elsp_plan(*data, method="doll_whybark")
    assert plan.quantity == pytest.approx([460, 230, 184], rel=0.01)


def test_bombergers_own_solution():
    machine = machine_problem(**BOMBERGER)
    cost, multiples = programme(machine, np.arange(1, 20), 40, 40, np.inf, Deadline(600))
    assert cost == pytest.approx(36.68, abs=0.005)
    assert multiples.tolist() == [1, 1, 1, 1, 1, 1, 3, 1, 1, 1]
    searched = elsp_plan(**BOMBERGER, method="bomberger", time_limit=600)
    assert searched.cost == pytest.approx(36.59, abs=0.005)
    assert searched.basic_period == pytest.approx(38.45, abs=0.05)


def test_doll_and_whybark_step_by_step():
    machine = machine_problem(**BOMBERGER)
    first = converge(machine, 19.5, np.full(10, 64))
    assert first.tolist() == [8, 2, 2, 1, 2, 4, 8, 1, 4, 2]
    assert machine.period_for(first)[0] == pytest.approx(20.30, abs=0.01)
    assert even_wheel(machine, first, 100) is None
    repaired = elsp_plan(**BOMBERGER, method="doll_whybark", time_limit=600)
    assert repaired.multiple.tolist() == TABLE_7_3


def test_best_finds_the_best_known_solution():
    plan = elsp_plan(**BOMBERGER, time_limit=600)
    assert (plan.cost, plan.basic_period) == pytest.approx((32.070, 23.425), abs=1e-3)
    assert plan.bound == pytest.approx(31.619, abs=1e-3)
    assert plan.multiple.tolist() == TABLE_7_3
    assert (plan.status, plan.spacing_cost.any()) == ("feasible", False)


@pytest.mark.parametrize("seed", range(20))
def test_bomberger_equals_enumeration(seed):
    data = random_machine(seed, 3, 0.45 + seed / 50)
    share, setup_time, _, _ = terms(data)
    multiples = np.array(list(product(range(1, 25), repeat=3)))
    multiples = multiples[multiples @ share < 1]
    costs = even_cost(data, multiples, setup_time.sum() / (1 - multiples @ share))
    plan = elsp_plan(**data, method="bomberger", time_limit=600)
    assert plan.cost == pytest.approx(costs.min())


@pytest.mark.parametrize("seed", range(12))
def test_even_is_no_worse_than_any_powers_of_two_in_any_periods(seed):
    data = random_machine(seed, 4, 0.6 + seed / 32)
    share, setup_time, _, _ = terms(data)
    places = np.array([(n, first) for n in (1, 2, 4, 8) for first in range(n)])
    multiples, first = places[list(product(range(len(places)), repeat=4))].transpose(2, 0, 1)
    runs_in = np.arange(8)[:, None, None] % multiples == first
    free = 1 - (runs_in * share * multiples).sum(axis=2)
    shortest = (runs_in @ setup_time / np.maximum(free, 1e-99)).max(axis=0)
    costs = even_cost(data, multiples, shortest)
    plan = elsp_plan(**data, method="even", time_limit=600)
    assert plan.bound <= plan.cost <= costs.min() * (1 + 1e-9)
    winner = multiples[costs.argmin()]
    wheel = even_wheel(machine_problem(**data), winner, 2 * costs.min())
    assert wheel.cost == pytest.approx(costs.min())


@pytest.mark.parametrize("seed", range(20))
def test_packing_fits_exactly_when_some_choice_of_periods_does(seed):
    rng = np.random.default_rng(seed)
    multiples, lengths = rng.choice([1, 2, 2, 6], 6), rng.integers(1, 9, 6).astype(float)
    every = np.array(list(product(*map(range, multiples))))

    def fullest(first):
        return ((np.arange(6)[:, None, None] % multiples == first) @ lengths).max(axis=0)

    least = fullest(every).min()
    assert fullest(pack(lengths, multiples, least)) == least
    assert pack(lengths, multiples, least - 0.5) is None


def test_retiming_equals_a_grid_over_period_and_idle_time():
    """The sequence 1, 2, 1, 3, where item 2's run is too long for item 1 to be evenly spaced."""
    data = {
        "demand_rate": [10.0, 10, 10],
        "production_rate": [50.0, 20, 200],
        "setup_time": [0.1, 0.1, 0.1],
        "setup_cost": [20.0, 30, 30],
        "holding_cost": [2.0, 1, 1],
    }
    multiples = np.array([1, 2, 2])
    period, idle = np.meshgrid(np.linspace(0.8, 4, 3201), np.linspace(0, 1, 11))
    apart = 0.2 + 1.2 * period + idle * (0.5 * period - 0.4)
    _, _, setup_cost, carrying = terms(data)
    costs = (setup_cost / multiples).sum() / period + carrying @ multiples * period / 2
    costs += 20 * np.abs(apart - period) / 2
    rough = Wheel(1e3, multiples, 2.0, np.zeros(4), np.array([0, 1, 0, 2]))
    wheel = retimed(machine_problem(**data), rough, Deadline(600))
    assert wheel.cost == pytest.approx(costs.min(), rel=1e-4)


@pytest.mark.parametrize("load", [0.5, 0.9, 0.95, 0.99])
def test_the_bound_is_the_least_cost_that_leaves_time_for_setups(load):
    data = bomberger_at(load)
    _, setup_time, setup_cost, carrying = terms(data)
    relaxed = minimize(
        lambda log: setup_cost @ np.exp(-log) + carrying @ np.exp(log) / 2,
        np.full(10, 6.0),
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda log: 1 - setup_time @ np.exp(-log) / (1 - load)},
        options={"ftol": 1e-10, "maxiter": 500},
    )
    bound = elsp_plan(**data, method="common").bound
    assert bound == pytest.approx(relaxed.fun, rel=1e-5)
    assert (bound > 1.01 * elsp_plan(**data, method="independent").cost) == (load >= 0.95)
