"""Model (F) as a mixed-integer programme, and random instances of it."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def random_series(seed, *, varying, facilities=4, periods=7):
    """Holding costs come in any order, with zeros and ties; demand has zeros and returns."""
    rng = np.random.default_rng(seed)
    facilities, periods = rng.integers(1, facilities + 1), rng.integers(2, periods + 1)
    shape = (facilities, periods if varying else 1)
    demand = rng.integers(-2, 12, periods) * (rng.random(periods) < 0.8) * rng.choice([1, 0.7])
    holding = rng.integers(0, 6, shape) * 0.5
    return demand, rng.integers(0, 30, shape), np.sort(holding, axis=0) if seed % 2 else holding


def mip_cost(demand, setup, holding):
    """Variables: orders, stock and setups, each facilities × periods."""
    facilities, periods = len(setup), len(demand)
    size = facilities * periods
    setup, holding = (np.broadcast_to(c, (facilities, periods)).ravel() for c in (setup, holding))
    one, none = np.eye(size), np.zeros((size, size))
    carried = np.kron(np.eye(facilities), np.eye(periods, k=-1))
    drawn = np.append(np.zeros(size - periods), demand)
    flow = np.hstack([one - np.eye(size, k=periods), carried - one, none])
    opened = np.hstack([one, none, -np.abs(demand).sum() * one])
    solved = milp(
        np.concatenate([np.zeros(size), holding, setup]),
        constraints=[LinearConstraint(flow, drawn, drawn), LinearConstraint(opened, ub=0)],
        integrality=np.repeat([0, 0, 1], size),
        bounds=Bounds(0, np.repeat([np.inf, np.inf, 1], size)),
        options={"mip_rel_gap": 0},
    )
    return solved.fun
