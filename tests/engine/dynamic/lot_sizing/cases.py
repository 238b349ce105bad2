"""Small named instances, random ones, and a brute-force optimum that shares no engine code."""

from itertools import product

import numpy as np

from engine.dynamic import lot_problem

WAGNER_WHITIN_1958 = {
    "demand": [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56],
    "setup_cost": [85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114],
    "holding_cost": 1,
}
TWELVE_MONTHS = {
    "demand": [10, 62, 12, 130, 154, 129, 88, 52, 124, 160, 238, 41],
    "setup_cost": 54,
    "holding_cost": 0.4,
}


def random_problem(seed, items, periods, *, varying=True):
    """Small whole numbers and tenths, so that zeros, returns and ties are all common."""
    rng = np.random.default_rng(seed)
    shape = (items, periods)
    costs = shape if varying else (items, 1)
    return lot_problem(
        rng.integers(-2, 9, shape) * (rng.random(shape) < 0.75) * rng.choice([1, 0.1], (items, 1)),
        rng.integers(0, 12, costs) * rng.choice([1, 0.3], (items, 1)),
        rng.integers(0, 4, shape) * rng.choice([1, 0.1], (items, 1)),
        unit_cost=rng.integers(0, 4, costs) * rng.integers(0, 2, (items, 1)),
        opening_stock=rng.integers(0, 8, items) * rng.integers(0, 2, items),
    )


def item_data(problem, item):
    """One item's demand, setup, holding and unit costs as lists, and its opening stock."""
    tables = (problem.demand, problem.setup_cost, problem.holding_cost, problem.unit_cost)
    rows = [np.broadcast_to(table, problem.demand.shape)[item].tolist() for table in tables]
    return *rows, problem.opening_stock[item]


def simulated_cost(orders, demand, setup, holding, price, stock):
    """Infinite if the orders run short."""
    cost = 0.0
    for t, quantity in enumerate(orders):
        stock += quantity - demand[t]
        if stock < -1e-9:
            return np.inf
        cost += setup[t] * (quantity > 1e-9) + price[t] * quantity + holding[t] * max(stock, 0)
    return cost


def brute_force(demand, setup, holding, price, opening):
    """Try every set of order periods, each order being the least that lasts until the next."""
    best = np.inf
    for open_periods in product((False, True), repeat=len(demand)):
        orders, stock, latest = [0.0] * len(demand), opening, None
        for t, is_open in enumerate(open_periods):
            latest = t if is_open else latest
            stock -= demand[t]
            if stock < -1e-9 and latest is not None:
                orders[latest] -= stock
                stock = 0
        best = min(best, simulated_cost(orders, demand, setup, holding, price, opening))
    return best
