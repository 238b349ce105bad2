from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from engine import InputError
from engine.coordinated import economic_order, roundy_jrp
from engine.coordinated.constant_joint.roundy import power_of_two

EXAMPLE = ([5000, 1000, 700, 100], 300, 50, 10)


def test_axsater_example_7_3():
    best, given = roundy_jrp(*EXAMPLE), roundy_jrp(*EXAMPLE, base_period=1)
    assert (best.cost, best.bound) == pytest.approx((8096.30, 8081.1), abs=0.05)
    assert given.cycle.tolist() == [0.125, 0.125, 0.125, 0.25]
    assert given.cost == pytest.approx(8112.5)


@pytest.mark.parametrize("seed", range(25))
def test_bound_and_guarantees(seed):
    rng = np.random.default_rng(seed)
    items = rng.integers(1, 30)
    demand, setup, holding = np.exp(rng.normal(2, 1.5, (3, items)))
    setup[rng.random(items) < 0.1] = 0
    data = (demand, rng.uniform(1, 300), setup, holding)
    best = roundy_jrp(*data)

    def relaxed(log_cycle):
        cycle = np.maximum(np.sqrt(2 * setup / (holding * demand)), np.exp(log_cycle))
        return data[1] / np.exp(log_cycle) + (setup / cycle + holding * demand * cycle / 2).sum()

    assert best.bound == pytest.approx(minimize_scalar(relaxed, bounds=(-9, 6)).fun)
    assert best.bound <= best.cost <= 1.0202 * best.bound
    assert np.log2(best.multiple) == pytest.approx(np.log2(best.multiple).round())
    for base in np.linspace(1, 2, 40):
        assert best.cost - 1e-9 <= roundy_jrp(*data, base_period=base).cost <= 1.0607 * best.bound


def test_an_item_without_demand_changes_nothing():
    policy = roundy_jrp([0, *EXAMPLE[0]], *EXAMPLE[1:])
    assert policy.quantity[0] == 0
    assert policy.cost == roundy_jrp(*EXAMPLE).cost


def test_free_orders_have_no_best_cycle():
    with pytest.raises(InputError, match="setup_cost must be above 0 when there is no joint cost"):
        roundy_jrp([5, 6], 0, [0, 1], 1)


def test_the_economic_order_matches_table_7_2():
    order = economic_order(
        [400, 340], [15, 130], [0.2708e-5, 245.8e-5], production_rate=[3e4, 1300]
    )
    assert order.cycle == pytest.approx([167.5, 20.5], abs=0.05)
    assert order.cost == pytest.approx([0.179, 12.668], abs=0.004)


@pytest.mark.parametrize("seed", range(15))
def test_powers_of_two_equal_enumeration(seed):
    demand, setup, holding = np.random.default_rng(seed).integers(1, 9, (3, 3))
    cycles = 2.0 ** np.array(list(product(range(-4, 5), repeat=3)))
    setups, carried = (setup / cycles).sum(axis=1), cycles @ (holding * demand) / 2
    best = power_of_two(demand, setup, holding)
    assert best.cost == pytest.approx(2 * np.sqrt(setups * carried).min())
    assert best.bound == pytest.approx(economic_order(demand, setup, holding).cost.sum())
    given = power_of_two(demand, setup, holding, base_period=1.3)
    assert given.cost == pytest.approx((setups / 1.3 + carried * 1.3).min())


def test_the_worst_cases_reach_the_guarantees():
    assert power_of_two(1, 1, 1, base_period=1).gap == pytest.approx(0.06066, abs=1e-5)
    ideal = 2 ** (np.arange(1000) / 1000)
    assert power_of_two(1 / ideal, ideal, 2).gap == pytest.approx(0.02014, abs=1e-5)


@pytest.mark.parametrize("seed", range(25))
def test_the_guarantees_hold_across_sixty_orders_of_magnitude(seed):
    rng = np.random.default_rng(seed)
    demand, setup, holding, (joint, base, _) = 10 ** rng.uniform(-30, 30, (4, 3))
    assert 0 <= roundy_jrp(demand, joint, setup, holding).gap <= 0.0202
    assert 0 <= roundy_jrp(demand, joint, setup, holding, base_period=base).gap <= 0.0607
    order = economic_order(demand, setup, holding)
    assert order.cost / (setup / order.cycle) == pytest.approx(2)


def test_numbers_whose_product_would_vanish_are_refused():
    with pytest.raises(InputError, match="demand_rate must not be below 1E-30"):
        roundy_jrp(1e-200, 1, 1, 1e-200)
    with pytest.raises(InputError, match="holding_cost must not be below 1E-30"):
        economic_order(1e30, 1e30, 1e-300)


def test_an_item_without_demand_needs_no_holding_cost_or_production_rate():
    order = economic_order([0, 50], 100, [0, 8], production_rate=[0, 100])
    assert order.quantity.tolist() == [0, 50]
