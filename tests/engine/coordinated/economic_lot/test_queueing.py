import numpy as np
import pytest

from engine.coordinated.economic_lot.queueing import queue_lot
from engine.errors import InputError


def by_7_42(demand, rate, setup, lot):
    return (setup + lot / rate) / (1 - demand * setup / lot - demand / rate)


@pytest.mark.parametrize("seed", range(10))
def test_no_lot_is_quicker(seed):
    rng = np.random.default_rng(seed)
    demand, setup = rng.lognormal(0, 2, 2)
    data = (demand, demand / rng.uniform(0.01, 0.99), setup)
    best = queue_lot(*data)
    lots = best.min_quantity * np.geomspace(1.001, 30, 20_000)
    times = by_7_42(*data, lots)
    assert queue_lot(*data, quantity=lots).time_in_system == pytest.approx(times)
    assert best.time_in_system == pytest.approx([times.min()])
    assert best.quantity == pytest.approx([lots[times.argmin()]], rel=1e-3)


def test_a_simulated_queue_agrees():
    rng = np.random.default_rng(0)
    between, work = rng.exponential([[150 / 25], [2 + 150 / 100]], (2, 1_000_000))
    ahead = np.append(0, (work - between).cumsum())
    waiting = (ahead - np.minimum.accumulate(ahead)).mean()
    lot = queue_lot(25, 100, 2, quantity=150)
    found = np.concatenate((lot.waiting_time, lot.time_in_system, lot.utilisation))
    simulated = [waiting, waiting + work.mean(), work.sum() / between.sum()]
    assert found == pytest.approx(simulated, rel=0.02)


def test_no_demand_or_no_setup_time():
    lot = queue_lot([0, 25, 0], 100, [2, 0, 0])
    assert lot.quantity.tolist() == [0, 0, 0]
    assert lot.time_in_system.tolist() == [2, 0, 0]
    assert lot.utilisation.tolist() == [0, 0.25, 0]


def test_a_queue_that_never_clears_is_an_error():
    with pytest.raises(InputError, match="quantity must be above 100, or setups overload"):
        queue_lot(50, 100, 1, quantity=100)
    with pytest.raises(InputError, match="production_rate must be above demand_rate"):
        queue_lot(100, 100, 1)
