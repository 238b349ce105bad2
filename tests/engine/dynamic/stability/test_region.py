from dataclasses import replace

import numpy as np
import pytest

from engine import InputError, LimitError
from engine.dynamic import lot_problem
from engine.dynamic.stability import Range, cost_range, demand_range, stability_region
from tests.engine.dynamic.lot_sizing.cases import random_problem
from tests.engine.dynamic.stability.checks import (
    PAPER,
    PAPER_DEMAND_STEP,
    assert_exact,
    moved,
    order_periods_hold,
    regeneration_points_hold,
    without_returns,
)


def family(seed, items, periods, varying):
    problem = without_returns(random_problem(seed, items, periods, varying=varying))
    holding = problem.holding_cost if varying else problem.holding_cost[:, :1]
    problem = replace(problem, holding_cost=holding + 0.5, setup_cost=problem.setup_cost + 1)
    rng = np.random.default_rng(seed)
    steps = rng.integers(-2, 3, (2, items, 1))
    return problem, *steps, rng.integers(-2, 3, (items, periods)) * (problem.demand > 0)


def test_the_papers_figure():
    region = stability_region(PAPER, 1, -1, PAPER_DEMAND_STEP, basis="recursion")
    a = region.a[0]
    assert a == pytest.approx(np.linspace(-1 / 3, 3 / 5, 21))
    assert region.low[0] == pytest.approx(-7 / (a - 2) - 4)
    assert region.high[0] == pytest.approx(np.ones(21))


def test_the_plans_own_region_is_larger():
    region = stability_region(PAPER, 1, -1, PAPER_DEMAND_STEP, points=2)
    assert region.a[0] == pytest.approx([-5, 3 / 5])


@pytest.mark.parametrize("basis", ["plan", "recursion"])
@pytest.mark.parametrize("varying", [True, False])
def test_each_row_by_solving_again(varying, basis):
    problem, setup, holding, step = family(1, 80, 6, varying)
    region = stability_region(problem, setup, holding, step, basis=basis, points=5)
    check = order_periods_hold if basis == "plan" else regeneration_points_hold
    assert not np.isnan(region.low).any()
    for row in (1, 2, 3):
        costs = moved(problem, region.a[:, row], setup=setup, holding=holding)
        low, high = region.low[:, row], region.high[:, row]
        at_zero = (
            (
                (np.abs(moved(problem, np.clip(end, -1e9, 1e9), demand=step).demand) < 1e-9)
                & (step != 0)
            ).any(axis=1)
            for end in (low, high)
        )
        assert_exact(
            Range(low, high, *at_zero),
            lambda b, costs=costs: check(problem, moved(costs, b, demand=step)),
        )


def test_no_b_keeps_the_plan_beyond_the_first_and_last_a():
    problem, setup, holding, step = family(2, 40, 5, varying=False)
    region = stability_region(problem, setup, holding, step, points=2)
    axis = cost_range(problem, setup, holding)
    assert (region.a[:, 1] > axis.high + 0.01).any()
    for row, outward in ((0, -1), (1, 1)):
        costs = moved(problem, region.a[:, row] + outward * 1e-4, setup=setup, holding=holding)
        positive = (costs.setup_cost.min(axis=1) > 0) & (costs.holding_cost.min(axis=1) > 0)
        for shift in (-0.3, -0.01, -1e-4, 0, 1e-4, 0.01, 0.3):
            b = np.clip(region.low[:, row], -50, 50) + shift
            changed = moved(costs, b, demand=step)
            allowed = ((changed.demand > 1e-6) | (step == 0)).all(axis=1)
            tried = positive & allowed & ~region.open_ended
            assert not order_periods_hold(problem, changed)[tried].any()


@pytest.mark.parametrize("basis", ["plan", "recursion"])
def test_without_a_cost_step_every_row_is_the_demand_range(basis):
    problem = without_returns(random_problem(3, 300, 5))
    step = np.random.default_rng(3).integers(-1, 3, (300, 5))
    region = stability_region(problem, 0, 0, step, basis=basis, points=2)
    line = demand_range(problem, step, basis=basis)
    assert region.low[:, 1] == pytest.approx(line.low)
    assert region.high[:, 1] == pytest.approx(line.high)


def test_a_region_without_end_is_shown_in_part_and_marked():
    region = stability_region(PAPER, 1, 0, [3, 2, 1], points=3)
    assert region.open_ended.tolist() == [True]
    ratio = (5 + region.a[0]) / 2  # the plan holds while ratio ÷ (1 + b) is between 1 and 3
    assert region.low[0] == pytest.approx(ratio / 3 - 1)
    assert region.high[0] == pytest.approx(ratio - 1)


def test_without_a_demand_step_any_b_will_do():
    region = stability_region(PAPER, 1, -1, 0, points=2)
    assert region.a.tolist() == [[-1.5, 0.25]]
    assert region.high.tolist() == [[np.inf, np.inf]]


def test_refusals():
    with pytest.raises(InputError, match="demand in period 2 must not be negative for a region"):
        stability_region(lot_problem([1, -1], 1, 1), 1, 0, 1)
    with pytest.raises(InputError, match="points must be a whole number"):
        stability_region(PAPER, 1, 0, 1, points=2.5)
    with pytest.raises(LimitError, match="fewer points"):
        stability_region(PAPER, 1, 0, 1, points=1e9)
