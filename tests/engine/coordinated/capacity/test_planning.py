"""Every method against enumeration, the textbook's example and the published optima."""

import subprocess
import sys

import numpy as np
import pytest

from benchmarks._capacity_instances import OPTIMA, drawn, trigeiro
from engine.coordinated.capacity import (
    METHODS,
    capacity_problem,
    neighbourhoods,
    plan_capacity,
    planning,
)
from engine.coordinated.capacity.formulation import Formulation
from engine.dynamic import lot_problem, plan_lots
from engine.errors import InfeasibleError, InputError, LimitError, ShapeError
from engine.evidence import Deadline
from tests.conftest import ROOT
from tests.engine.coordinated.capacity.cases import (
    EXAMPLE_7_1,
    assert_sound,
    lopsided_case,
    optimum,
    small_case,
    solved,
)

PLANNERS = ("auto", "mip", "lagrangian")


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_example_7_1_costs_50(method):
    plan = solved(EXAMPLE_7_1, method)
    assert plan.orders.tolist() == [[50, 0, 75], [20, 75, 0]]
    assert plan.load.tolist() == [100, 90, 90]
    assert (plan.cost, plan.bound, plan.gap, plan.status) == (50, 50, 0, "optimal")


def test_lagrangian_reports_the_bound_of_its_prices():
    plan = solved(EXAMPLE_7_1, "lagrangian")
    assert (plan.bound, plan.status) == (pytest.approx(33.59375), "feasible")


@pytest.mark.parametrize("seed", range(24))
def test_small_cases_equal_enumeration(seed):
    case, best = small_case(seed), optimum(seed)
    for method in PLANNERS:
        if best == np.inf:
            with pytest.raises(InfeasibleError):
                solved(case, method)
            continue
        plan = solved(case, method)
        assert_sound(case, plan)
        assert plan.bound - 1e-8 <= best <= plan.cost + 1e-8
        assert plan.status == "optimal" or method == "lagrangian"
        assert not ((plan.orders > 0) & (plan.orders < 1e-6)).any()


@pytest.mark.parametrize("seed", range(4))
def test_fixing_setups_by_the_bound_loses_no_optimum(seed, monkeypatch):
    """Through fix-and-optimise to the proof, against the model with every setup free."""
    for shortcut in ("_EASY_SETUPS", "_LIKELY_SETUPS"):
        monkeypatch.setattr(planning, shortcut, 0)
    monkeypatch.setattr(planning, "FIRST_SIZE", 5)
    monkeypatch.setattr(neighbourhoods, "FIRST_SIZE", 5)
    monkeypatch.setattr("engine.coordinated.capacity.annealing._SWEEPS", (4, 4))
    monkeypatch.setattr(planning, "_PATIENCE", 0)
    case = drawn(4, 7, 130, seed) | {"overtime_cost": 8 if seed % 2 else np.inf}
    case["capacity"] = [620] + [500] * 6
    problem = capacity_problem(**case)
    free = np.ones(problem.net.shape, dtype=bool)
    whole = Formulation(problem, ~free, free, 1e4).best_setups(Deadline(600), cutoff=np.inf)
    plan = solved(case)
    assert_sound(case, plan)
    assert (plan.cost, plan.status) == (pytest.approx(whole.bound), "optimal")


@pytest.mark.parametrize("units, money, hours", [(1e9, 1e-9, 1), (1e-7, 1e12, 1e-8), (1, 1, 1e12)])
@pytest.mark.parametrize("seed", [0, 2, 3, 6, 7])
def test_units_of_measure_do_not_matter(seed, units, money, hours):
    case = small_case(seed)
    factors = {
        "demand": units,
        "opening_stock": units,
        "setup_cost": money,
        "holding_cost": money / units,
        "unit_time": hours / units,
        "setup_time": hours,
        "capacity": hours,
        "overtime_cost": money / hours,
    }
    case = {name: value * factors[name] for name, value in case.items()}
    plan = solved(case)
    assert_sound(case, plan)
    assert (plan.cost / money, plan.status) == (pytest.approx(optimum(seed)), "optimal")


@pytest.mark.parametrize("seed", range(10, 16))
def test_lopsided_data_is_solved(seed):
    case = lopsided_case(seed) | {"overtime_cost": 1e9}
    auto, whole = solved(case), solved(case, "mip")
    assert_sound(case, auto)
    assert (auto.cost, auto.status) == (pytest.approx(whole.cost), "optimal")


def test_the_solver_prints_nothing():
    """On this case HiGHS 1.12 writes a line of its own, into a buffer that is emptied at exit."""
    script = "from tests.engine.coordinated.capacity.cases import *; solved(lopsided_case(11))"
    command = [sys.executable, "-E", "-c", f"{script}; print('done')"]
    assert subprocess.check_output(command, cwd=ROOT, stderr=subprocess.STDOUT).split() == [b"done"]


@pytest.mark.parametrize("method", PLANNERS)
@pytest.mark.parametrize("sliver", [1e-3, 1e-5, 1e-7, 1e-9])
def test_a_sliver_above_capacity_pays_for_its_own_setup(method, sliver):
    case = EXAMPLE_7_1 | {"demand": [[0, 85 + sliver]], "setup_cost": 1000}
    plan = solved(case, method)
    assert_sound(case, plan)
    assert plan.setups.tolist() == [2]
    assert plan.cost == pytest.approx(2000 + sliver, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_ample_capacity_gives_the_wagner_whitin_plans(method):
    case = drawn(30, 12, 1e28)
    alone = plan_lots(lot_problem(case["demand"], case["setup_cost"], case["holding_cost"]))
    plan = solved(case, method)
    np.testing.assert_array_equal(plan.orders, alone.orders)
    assert (plan.gap, plan.prices.any()) == (0, False)


@pytest.mark.parametrize("method", METHODS)
def test_no_demand_needs_no_capacity(method):
    plan = solved(EXAMPLE_7_1 | {"demand": np.zeros((2, 3)), "capacity": 0}, method)
    assert (plan.orders.any(), plan.cost, plan.gap) == (False, 0, 0)


def test_capacity_that_fits_only_up_to_rounding_is_enough():
    case = EXAMPLE_7_1 | {"demand": [[0.1], [0.2]], "setup_time": 0, "capacity": 0.3}
    assert solved(case).load.tolist() == [0.3]


def test_a_prohibitive_setup_cost_does_not_blur_the_others():
    case = EXAMPLE_7_1 | {"setup_cost": [[1, 1e15, 1], [1, 1, 1]], "capacity": [100, 100, 95]}
    plan = solved(case)
    assert (plan.cost, plan.status) == (54, "optimal")


def test_overtime_is_bought_only_where_it_is_cheaper_than_stock():
    case = EXAMPLE_7_1 | {"demand": [[10, 95]], "holding_cost": 3}
    cheap, dear = (solved(case | {"overtime_cost": rate}) for rate in (2, 4))
    assert (cheap.overtime.tolist(), cheap.overtime_cost, cheap.cost) == ([0, 10], 20, 20)
    assert (dear.orders.tolist(), dear.overtime_cost, dear.cost) == ([[20, 85]], 0, 30)


def test_many_items_end_near_their_bound_and_the_same_way_twice():
    case = drawn(300, 8, 126)
    plan = solved(case)
    assert_sound(case, plan)
    assert plan.gap <= planning.CLOSE_ENOUGH
    assert plan.status != "time limit"
    np.testing.assert_array_equal(solved(case).orders, plan.orders)


def test_a_search_that_is_cut_short_returns_its_best_plan(monkeypatch):
    """The clock moves only when progress is reported, so the cut comes at the same step."""
    shares = []
    monkeypatch.setattr("engine.evidence.time.perf_counter", lambda: 100.0 * len(shares))
    case = drawn(12, 40, 126)
    plan = plan_capacity(capacity_problem(**case), time_limit=1200, progress=shares.append)
    assert_sound(case, plan)
    assert (plan.status, plan.gap > 0) == ("time limit", True)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


@pytest.mark.parametrize("name", OPTIMA)
def test_published_optima_lie_between_bound_and_cost(public_data, name):
    case = trigeiro(public_data / "trigeiro", name)
    plan = solved(case, "lagrangian")
    assert_sound(case, plan)
    assert 0.98 * OPTIMA[name] < plan.bound <= OPTIMA[name] <= plan.cost < 1.05 * OPTIMA[name]


def test_problems_too_large_are_refused_with_advice():
    with pytest.raises(LimitError, match='use "auto"'):
        solved(drawn(500, 52, 130), "mip")
    with pytest.raises(LimitError, match="longer periods"):
        solved(drawn(1, 1001, 130))


@pytest.mark.parametrize(
    "change, error, message",
    [
        ({"capacity": [100, -1, 100]}, InputError, "capacity in period 2 must not be negative"),
        ({"capacity": [100, 100]}, ShapeError, "capacity has 2 values, but there are 3 periods"),
        ({"overtime_cost": [1, np.inf]}, ShapeError, "overtime_cost has 2 values"),
        ({"overtime_cost": np.nan}, InputError, "overtime_cost must be a number"),
        ({"unit_time": [1, -1]}, InputError, "item 2: unit_time must not be negative"),
        ({"setup_time": [1, 2, 3]}, ShapeError, "setup_time has 3 values, but there are 2 items"),
    ],
)
def test_bad_data_is_named(change, error, message):
    with pytest.raises(error, match=message):
        capacity_problem(**EXAMPLE_7_1 | change)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("argument", ["holding_cost", "overtime_cost"])
def test_a_prohibitive_cost_blurs_neither_the_plan_nor_its_proof(seed, argument):
    def planned(prohibitive):
        rng = np.random.default_rng(seed)
        demand, setup = rng.integers(0, 20, (3, 6)), rng.integers(5, 60, (3, 6))
        costs = {"holding_cost": rng.integers(0, 3, (3, 6)) * 1.0, "overtime_cost": np.full(6, 9.0)}
        costs[argument][..., 2] = prohibitive
        case = {"demand": demand, "setup_cost": setup, "unit_time": 1, "setup_time": 3}
        plan = solved(case | costs | {"capacity": 48})
        return plan.cost, plan.bound

    assert planned(1e25) == pytest.approx(planned(1e4))
