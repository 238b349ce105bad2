import numpy as np
import pytest

from engine import LimitError
from engine.dynamic import lot_problem, plan_lots
from engine.dynamic.stability import breakpoints, setup_cost_range
from tests.engine.dynamic.lot_sizing.cases import random_problem


@pytest.mark.parametrize("periods", [1, 2, 6, 30])
def test_each_plan_is_ww_plans_throughout_its_stretch_and_the_stretches_leave_no_gap(periods):
    demand = random_problem(periods, 150, periods).demand
    found = breakpoints(demand)
    first = np.append(True, np.diff(found.item) > 0)
    assert found.item[first].tolist() == list(range(150))
    assert (found.low == np.where(first, 0, np.roll(found.high, 1))).all()
    assert (np.isinf(found.high) == np.roll(first, -1)).all()
    assert (found.high - found.low > 1e-6).all()
    width = np.minimum(found.high - found.low, 1e4)
    for share in (1e-5, 0.4, 1 - 1e-5):
        problem = lot_problem(demand[found.item], (found.low + share * width)[:, None], 1)
        plan = plan_lots(problem)
        assert np.array_equal(plan.setups, found.setups)
        assert np.array_equal(plan.orders, found.orders)
        assert plan.holding_cost == pytest.approx(found.part_periods)
    stable = setup_cost_range(problem)
    assert stable.low == pytest.approx(found.low)
    assert stable.high == pytest.approx(found.high)


def test_a_plan_that_is_optimal_at_one_ratio_only_is_left_out():
    assert breakpoints([1, 1, 1, 1]).setups.tolist() == [4, 2, 1]


def test_a_stretch_too_narrow_for_any_grid_is_found():
    found = breakpoints([1, 1, 1, 1 + 1e-8])
    assert found.setups.tolist() == [4, 3, 2, 1]
    assert found.high[1] - found.low[1] == pytest.approx(1e-8, rel=1e-4)


def test_a_table_of_several_chunks_matches_its_items():
    demand = random_problem(1, 14_000, 5).demand
    found = breakpoints(demand)
    assert found.high[found.item == 13_999].tolist() == breakpoints(demand[-1]).high.tolist()


@pytest.mark.parametrize("shape", [(1, 1501), (20_000, 52)])
def test_too_large_is_refused(shape):
    with pytest.raises(LimitError, match="WW_STABILITY"):
        breakpoints(np.ones(shape))
