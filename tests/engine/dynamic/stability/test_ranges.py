from dataclasses import replace

import numpy as np
import pytest

from engine import InputError, ItemErrors, LimitError
from engine.dynamic import lot_problem, plan_lots
from engine.dynamic.stability import cost_range, demand_range, setup_cost_range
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


def ends(found):
    return [found.low[0], found.high[0]]


def steps(seed, shape):
    """Of both signs and with zeros; a third of the items get no negative step."""
    rng = np.random.default_rng(seed)
    step = rng.integers(-2, 3, shape) * (rng.random(shape) < 0.6) * rng.choice([1, 0.1])
    return np.where(rng.random((shape[0], 1)) < 0.33, np.abs(step), step)


def test_the_papers_example():
    assert ends(cost_range(PAPER, 1, -1, basis="recursion")) == pytest.approx([-1 / 3, 1 / 4])
    assert ends(cost_range(PAPER, 1, -1)) == pytest.approx([-3 / 2, 1 / 4])
    for basis in ("plan", "recursion"):
        assert ends(demand_range(PAPER, PAPER_DEMAND_STEP, basis=basis)) == [-1 / 2, 1]


@pytest.mark.parametrize("varying", [True, False])
@pytest.mark.parametrize("periods", [1, 2, 5, 12, 40])
def test_ww_plan_itself_is_unchanged_inside_the_setup_range_and_changed_outside(periods, varying):
    problem = random_problem(periods, 400, periods, varying=varying)
    found = setup_cost_range(problem)
    mean = problem.setup_cost.mean(axis=1)
    orders = plan_lots(problem).orders

    def holds(setup):
        return (plan_lots(moved(problem, setup - mean, setup=1)).orders == orders).all(axis=1)

    assert (found.low <= mean + 1e-12).all()
    assert (found.high >= mean - 1e-12).all()
    assert_exact(found, holds)


@pytest.mark.parametrize("basis", ["plan", "recursion"])
@pytest.mark.parametrize("varying", [True, False])
@pytest.mark.parametrize("periods", [1, 3, 9])
def test_cost_ranges_by_solving_again(periods, varying, basis):
    problem = random_problem(periods, 150, periods, varying=varying)
    problem = replace(problem, holding_cost=problem.holding_cost + 0.1)
    setup, holding = (steps(seed, problem.setup_cost.shape) for seed in (1, 2))
    check = order_periods_hold if basis == "plan" else regeneration_points_hold
    assert_exact(
        cost_range(problem, setup, holding, basis=basis),
        lambda a: check(problem, moved(problem, a, setup=setup, holding=holding)),
    )


@pytest.mark.parametrize("dense", [True, False])
@pytest.mark.parametrize("varying", [True, False])
@pytest.mark.parametrize("periods", [1, 3, 7, 20])
def test_demand_ranges_with_returns_and_opening_stock_by_solving_again(periods, varying, dense):
    problem = random_problem(periods, 300, periods, varying=varying)
    step = steps(3, problem.demand.shape)
    if dense:  # a step on a period without demand closes one side at once
        step = step * (problem.demand != 0)
    assert_exact(
        demand_range(problem, step),
        lambda b: order_periods_hold(problem, moved(problem, b, demand=step)),
    )


@pytest.mark.parametrize("varying", [True, False])
def test_demand_ranges_of_the_recursion_by_solving_again(varying):
    problem = without_returns(random_problem(4, 200, 7, varying=varying))
    step = steps(5, problem.demand.shape) * (problem.demand > 0)
    assert_exact(
        demand_range(problem, step, basis="recursion"),
        lambda b: regeneration_points_hold(problem, moved(problem, b, demand=step)),
    )


def test_the_recursions_range_lies_within_the_plans():
    problem = without_returns(random_problem(6, 1000, 9))
    step = steps(7, problem.demand.shape)
    for ranges in (cost_range, demand_range):
        plan, recursion = (ranges(problem, step, basis=basis) for basis in ("plan", "recursion"))
        assert (plan.low <= recursion.low + 1e-9).all()
        assert (plan.high >= recursion.high - 1e-9).all()
        assert (plan.high > recursion.high + 1e-3).any()


@pytest.mark.parametrize("basis", ["plan", "recursion"])
def test_a_tie_is_resolved_as_ww_plan_resolves_it(basis):
    assert ends(cost_range(lot_problem([3, 3], 0.3, 0.1), basis=basis)) == [-0.3, 0]


def test_new_demand_before_the_first_order_ends_the_range_at_once():
    for basis in ("plan", "recursion"):
        assert ends(demand_range(lot_problem([0, 5], 9, 1), [1, 0], basis=basis)) == [0, 0]


def test_a_range_runs_on_past_the_point_where_a_return_is_used_up():
    assert ends(demand_range(lot_problem([5, -4, 1], 10, 1), [0, 0, 1])) == [-1, 8]


def test_nothing_to_order_holds_at_any_setup_cost():
    assert ends(setup_cost_range(lot_problem([2, 0, 1], 7, 1, opening_stock=3))) == [0, np.inf]


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_units_do_not_matter(scale):
    problem = lot_problem(np.array([90, 120, 80, 70]) * scale, 500 * scale, 2)
    assert ends(setup_cost_range(problem)) == pytest.approx(
        [240 * scale, 600 * scale], abs=0, rel=1e-9
    )


def test_a_prohibitive_cost_does_not_blur_the_range():
    problem = lot_problem([1, 2, 1, 3], [2.5, 2.5, 2.5, 2.5], [1, 1e20, 1, 1])
    assert ends(cost_range(problem)) == pytest.approx([-0.5, 0.5])


def test_a_table_of_many_chunks_matches_its_items_and_reports_progress():
    problem, shares = random_problem(1, 30_000, 12), []
    found = setup_cost_range(problem, progress=shares.append)
    assert len(shares) > 1
    assert shares[-1] == 1
    for item in range(-20, -1):
        alone = setup_cost_range(problem.take(slice(item, item + 1)))
        assert ends(alone) == pytest.approx([found.low[item], found.high[item]])


def test_what_the_theorems_do_not_cover_is_refused():
    with pytest.raises(ItemErrors, match="item 2: demand in period 2 must not be negative for"):
        demand_range(lot_problem([[1, 2], [1, -2]], 1, 1), 1, basis="recursion")
    with pytest.raises(InputError, match="basis must be one of plan, recursion"):
        cost_range(PAPER, basis="all")
    with pytest.raises(LimitError, match='use "plan"'):
        cost_range(lot_problem(np.ones(6000), 1, 1), basis="recursion")
