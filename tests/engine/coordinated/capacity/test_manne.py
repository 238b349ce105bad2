"""Column generation and the Lagrangian bound against every plan written out."""

import numpy as np
import pytest

from benchmarks._capacity_instances import drawn
from engine.coordinated.capacity import capacity_problem, manne
from engine.coordinated.capacity.pricing import plan_at_prices, setup_penalties
from engine.errors import InfeasibleError
from engine.evidence import Deadline
from tests.engine.coordinated.capacity.cases import (
    EXAMPLE_7_1,
    manne_value,
    optimum,
    small_case,
    solved,
    whole_lot_plans,
)


def test_example_7_1_beats_the_printed_solution_and_does_not_fit():
    plan = solved(EXAMPLE_7_1, "manne")
    assert (plan.cost, plan.bound) == pytest.approx((33.59375, 33.59375))
    assert plan.status == "relaxation"
    assert plan.mixed.all()
    assert plan.load.max() <= 100 < plan.full_load.max()


@pytest.mark.parametrize("seed", range(24))
def test_column_generation_equals_the_whole_programme(seed):
    case = small_case(seed)
    value = manne_value(case)
    try:
        plan = solved(case, "manne")
    except InfeasibleError:
        assert optimum(seed) == np.inf
        return
    assert (plan.cost, plan.bound) == pytest.approx((value, value))
    assert plan.bound <= optimum(seed) + 1e-8
    assert (plan.prices <= case["overtime_cost"]).all()


@pytest.mark.parametrize("copies", [1, 40])
def test_items_in_groups_give_the_same_value_and_few_mixed_items(copies, monkeypatch):
    """Copies of an item tie at any prices, so the groups' mix splits far too many."""
    monkeypatch.setattr(manne, "_SAMPLE", 20)
    few = drawn(120 // copies, 5, 0)
    case = {
        name: np.tile(np.broadcast_to(few[name], (120 // copies, 5)), (copies, 1))
        for name in ("demand", "setup_cost", "holding_cost")
    }
    case |= {"unit_time": np.ones(120), "setup_time": np.full(120, 20)}
    case |= {"opening_stock": np.zeros(120), "overtime_cost": np.full(5, np.inf)}
    case["capacity"] = np.full(5, 120 * 122)
    plan = solved(case, "manne")
    assert plan.cost == pytest.approx(manne_value(case), rel=1e-9)
    assert 1 <= plan.mixed.sum() <= 5


def test_a_price_is_what_one_more_hour_takes_off_the_bound():
    plan = solved(EXAMPLE_7_1, "manne")
    for period, price in enumerate(plan.prices):
        more = solved(EXAMPLE_7_1 | {"capacity": 100 + 0.01 * np.eye(3)[period]}, "manne")
        assert (plan.bound - more.bound) / 0.01 == pytest.approx(price, abs=1e-6)


@pytest.mark.parametrize("seed", range(24))
def test_bound_and_penalties_at_any_prices_equal_enumeration(seed):
    case = small_case(seed, (2, 6))
    problem = capacity_problem(**case)
    prices = np.random.default_rng(seed).choice([0, 0.3, 2, 9], 6)
    forced, forbidden = setup_penalties(problem, prices, Deadline(600))
    total = -prices @ problem.usable_capacity
    for item in range(2):
        setups, cost, hours = map(np.array, zip(*whole_lot_plans(case, item), strict=True))
        priced = cost + hours @ prices
        total += priced.min()
        for penalties, made in ((forced, 1), (forbidden, 0)):
            least = np.where(setups == made, priced[:, None], np.inf).min(axis=0)
            if made:  # a forced setup may be paid for and left unused
                unused = case["setup_cost"][item] + case["setup_time"][item] * prices
                least = np.minimum(least, priced.min() + unused)
            np.testing.assert_allclose(penalties[item], least - priced.min(), atol=1e-9)
    assert plan_at_prices(problem, prices).bound == pytest.approx(total)
