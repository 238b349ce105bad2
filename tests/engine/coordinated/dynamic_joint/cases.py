"""Joint replenishment problems, and an optimum by enumeration that shares no engine code."""

from itertools import product

import numpy as np

from engine.coordinated.dynamic_joint import JointProblem
from tests.engine.dynamic.lot_sizing.cases import item_data, random_problem, simulated_cost


def small_problem(seed, items=3, periods=6):
    """With zeros, returns, opening stock, ties, and joint costs from nothing to dominant."""
    rng = np.random.default_rng([seed, 1])
    joint = rng.integers(0, 12, periods if seed % 3 else 1) * rng.choice([0.3, 1, 5])
    lots = random_problem(seed, items, periods, varying=seed % 4 != 0)
    return JointProblem(lots, np.broadcast_to(joint, periods))


def item_cost(allowed, demand, setup, holding, price, opening):
    """The cheapest plan that orders only where allowed, by a recursion over its last order."""
    shortfall = np.maximum.accumulate(np.maximum(np.cumsum(demand) - opening, 0))
    net = np.diff(shortfall, prepend=0).round(9).tolist()
    least = [simulated_cost(net, demand, [0] * len(net), holding, [0] * len(net), opening)]
    for last in range(len(net)):
        options = [np.inf if net[last] else least[last]]
        units = held = 0
        for start in range(last, -1, -1):
            held += holding[start] * units
            units += net[start]
            if allowed[start]:
                options.append(least[start] + setup[start] + price[start] * units + held)
        least.append(min(options))
    return least[-1]


def cost_of_periods(problem, allowed):
    rows = (item_data(problem.lots, item) for item in range(problem.lots.items))
    return problem.joint_cost @ allowed + sum(item_cost(allowed, *row) for row in rows)


def enumerated(problem):
    sets = product((False, True), repeat=problem.lots.periods)
    return min(cost_of_periods(problem, allowed) for allowed in sets)


def simulated(problem, orders):
    """Infinite if the orders run short."""
    own = (simulated_cost(row, *item_data(problem.lots, item)) for item, row in enumerate(orders))
    return sum(own) + problem.joint_cost @ (np.asarray(orders) > 0).any(axis=0)
