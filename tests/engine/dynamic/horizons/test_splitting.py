import numpy as np
import pytest

from engine import InputError, ItemErrors
from engine.dynamic import lot_problem
from engine.dynamic.horizons.splitting import split_horizon, split_serial_horizon
from engine.dynamic.series import serial_problem
from tests.engine.dynamic.lot_sizing.cases import brute_force, item_data, random_problem
from tests.engine.dynamic.series.reference import mip_cost, random_series


def test_the_cost_is_that_of_two_optima_with_the_stock_left_over_carried_on():
    problem = random_problem(1, 150, 7)
    cuts = np.random.default_rng(1).integers(1, 7, 150)
    split = split_horizon(problem, cuts)
    for item, cut in enumerate(cuts):
        *data, stock = item_data(problem, item)
        first = brute_force(*(values[:cut] for values in data), stock)
        for units in data[0][:cut]:
            stock = max(stock - units, 0)
        second = brute_force(*(values[cut:] for values in data), stock)
        assert split.cost[item] == pytest.approx(first + second)
        optimum = brute_force(*item_data(problem, item))
        assert split.extra_cost[item] == pytest.approx(first + second - optimum, abs=1e-9)


@pytest.mark.parametrize("varying", [True, False])
def test_the_bound_is_never_below_the_extra_cost(varying):
    problem = random_problem(2, 5000, 9, varying=varying)
    split = split_horizon(problem, np.random.default_rng(2).integers(1, 9, 5000))
    assert (split.extra_cost >= 0).all()
    assert (split.extra_cost <= split.bound).all()
    assert ((split.extra_cost == split.bound) & (split.bound > 0)).any()


@pytest.mark.parametrize("varying", [True, False])
def test_the_bound_holds_for_facilities_in_series(varying):
    for seed in range(200):
        problem = serial_problem(*random_series(seed, varying=varying))
        cut = 1 + seed % (len(problem.demand) - 1)
        split = split_serial_horizon(problem, cut)
        assert 0 <= split.extra_cost[0] <= split.bound[0]
        assert split.bound[0] == pytest.approx(problem.setup_cost[:, cut].sum())


def test_a_series_costs_its_two_parts():
    for seed in range(12):
        demand, setup, holding = random_series(seed, varying=True)
        demand, cut = np.abs(demand), len(demand) // 2
        parts = (slice(cut), slice(cut, None))
        expected = sum(mip_cost(demand[p], setup[:, p], holding[:, p]) for p in parts)
        split = split_serial_horizon(serial_problem(demand, setup, holding), cut)
        assert split.cost[0] == pytest.approx(expected, abs=1e-4)


def test_free_holding_attains_the_bound():
    split = split_serial_horizon(serial_problem([1, 1], [7, 4, 2], 0), 1)
    assert (split.extra_cost[0], split.bound[0]) == (13, 13)


def test_a_cut_must_fall_inside_the_horizon():
    with pytest.raises(ItemErrors, match="item 2: split_after must be a whole number from 1 to 2"):
        split_horizon(lot_problem(np.ones((2, 3)), 1, 1), [1, 3])
    with pytest.raises(InputError, match="at least two periods"):
        split_horizon(lot_problem([1], 1, 1), 1)
