"""Items that share a machine: Bomberger's, random ones, and a simulation of a schedule's rows."""

import numpy as np

BOMBERGER = {
    "demand_rate": [400, 400, 800, 1600, 80, 80, 24, 340, 340, 400],
    "production_rate": [30000, 8000, 9500, 7500, 2000, 6000, 2400, 1300, 2000, 15000],
    "setup_time": [0.125, 0.125, 0.25, 0.125, 0.5, 0.25, 1, 0.5, 0.75, 0.125],
    "setup_cost": [15, 20, 30, 10, 110, 50, 310, 130, 200, 5],
    "holding_cost": [
        cost * 1e-5 for cost in (0.2708, 7.396, 5.313, 4.167, 116, 11.15, 62.5, 245.8, 37.5, 1.667)
    ],
}


def bomberger_at(load):
    """Bomberger's items with demand scaled so that runs take this share of the time."""
    demand = np.array(BOMBERGER["demand_rate"])
    scale = load / (demand / BOMBERGER["production_rate"]).sum()
    return BOMBERGER | {"demand_rate": (demand * scale).tolist()}


def random_machine(seed, items, load):
    rng = np.random.default_rng(seed)
    share, demand = rng.lognormal(0, 1, items), rng.lognormal(5, 1, items)
    return {
        "demand_rate": demand,
        "production_rate": demand * share.sum() / (share * load),
        "setup_time": rng.uniform(0.3, 3, items) / items,
        "setup_cost": rng.uniform(10, 350, items),
        "holding_cost": rng.lognormal(-6.5, 1.2, items),
    }


def simulate(rows, repeat, opening, data):
    """Run (item number, setup start, run start, end) rows twice over: the cost per time unit.

    Fails on an overlap, a short setup, a stock-out, or opening stock that is never needed.
    """
    twice = np.array([*rows, *(np.array(rows) + np.array([0, repeat, repeat, repeat]))])
    assert (np.diff(twice[:, 1:].ravel()) >= -1e-9 * repeat).all()
    times = np.unique(np.append(twice[:, 1:], [0, 2 * repeat]))
    cost = 0.0
    for k, values in enumerate(zip(*data.values(), strict=True)):
        demand, rate, setup_time, setup_cost, holding = values
        _, begin, start, end = twice[twice[:, 0] == k + 1].T
        np.testing.assert_allclose(start - begin, setup_time, atol=1e-9 * repeat)
        running = (np.clip(times[:, None], start, end) - start).sum(axis=1)
        stock = opening[k] + rate * running - demand * times
        np.testing.assert_allclose(
            [stock.min(), stock[-1]], [0, opening[k]], atol=1e-8 * demand * repeat
        )
        cost += setup_cost * len(start) + holding * np.trapezoid(stock, times)
    return cost / (2 * repeat)
