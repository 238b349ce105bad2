from dataclasses import replace

import numpy as np
import pytest

from engine import LimitError
from engine.dynamic import lot_problem, plan_lots
from engine.dynamic.horizons.first_order import forecast_horizon
from tests.engine.dynamic.lot_sizing.cases import TWELVE_MONTHS, item_data, random_problem


def first_orders(problem, item, known, futures):
    """The first orders of WW_PLAN when each row of `futures` follows the first `known` periods."""
    demand, *costs, opening = item_data(problem, item)
    periods = known + futures.shape[1]
    setup, holding, price = ((cost + cost[-1:] * periods)[:periods] for cost in costs)
    table = np.hstack([np.tile(demand[:known], (len(futures), 1)), futures])
    orders = plan_lots(
        lot_problem(table, setup, holding, unit_cost=price, opening_stock=opening)
    ).orders
    when = (orders > 0).argmax(axis=1)
    return set(zip(when.tolist(), orders[range(len(when)), when].round(9).tolist(), strict=True))


@pytest.mark.parametrize("varying", [True, False])
@pytest.mark.parametrize("periods", [1, 4, 10])
def test_no_future_changes_the_first_order_and_one_period_less_is_too_few(periods, varying):
    problem = random_problem(periods, 150, periods, varying=varying)
    problem = replace(problem, opening_stock=problem.opening_stock // 3)
    found = forecast_horizon(problem)
    rng = np.random.default_rng(0)
    futures = rng.integers(-1, 9, (200, 6)) * rng.choice([0, 0.1, 1, 30], (200, 6))
    next_demand = np.r_[0, np.geomspace(1e-3, 1e3, 1000)][:, None]
    assert np.isfinite(found.horizon).any()
    assert np.isinf(found.horizon).any()
    for item, horizon in enumerate(found.horizon.tolist()):
        if horizon <= periods:
            settled = (found.first_period[item] - 1, found.first_order[item].round(9))
            assert first_orders(problem, item, int(horizon), futures) == {settled}
        too_few = int(min(horizon - 1, periods))
        assert len(first_orders(problem, item, too_few, next_demand)) > 1


@pytest.mark.parametrize(
    ("demand", "setup", "holding", "horizon"),
    [
        (*TWELVE_MONTHS.values(), 4),
        ([5, 100, 1], 10, 1, 2),
        ([5, 5, 5], 0, 1, 1),
        ([5, 5, 5], 10, 0, np.inf),
        ([0, 0, 0], 10, 1, np.inf),
    ],
)
def test_small_cases(demand, setup, holding, horizon):
    assert forecast_horizon(lot_problem(demand, setup, holding)).horizon.tolist() == [horizon]


def test_a_table_of_several_chunks_matches_its_items():
    problem = random_problem(2, 30_000, 10)
    tail = forecast_horizon(problem.take(slice(-5, None))).horizon
    assert np.array_equal(forecast_horizon(problem).horizon[-5:], tail)


def test_too_many_periods_are_refused():
    with pytest.raises(LimitError, match="give only the first"):
        forecast_horizon(lot_problem(np.ones(5001), 1, 1))
