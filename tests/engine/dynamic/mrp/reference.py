"""One item under order limits, by a simulation and by a MIP that share no code with the engine.

Both follow each delivery on its own, where the engine works with running totals.
"""

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_matrix

LIMITS = (
    "opening_stock",
    "receipts",
    "lead_time",
    "safety_stock",
    "min_order",
    "multiple",
    "max_order",
    "shelf_life",
    "price_breaks",
)
SMALL = 1e-7


def random_item(rng, limits, periods=6, *, whole=None):
    """Arguments for one item. Whole numbers make ties common; the others fit no decimal unit."""
    whole = rng.random() < 0.6 if whole is None else whole

    def draw(low, high, size=None):
        return rng.integers(low, high + 1, size) * 1.0 if whole else rng.uniform(low, high, size)

    def cost(low, high):
        return draw(low, high, periods) if rng.random() < 0.5 else np.full(periods, draw(low, high))

    item = {
        "demand": draw(-3, 14, periods) * (rng.random(periods) < 0.85),
        "setup_cost": cost(0, 30),
        "holding_cost": cost(0, 3),
        "unit_cost": cost(3, 8) * rng.integers(2),
    }
    options = {
        "opening_stock": draw(1, 25),
        "receipts": draw(1, 20, periods) * (rng.random(periods) < 0.3),
        "lead_time": int(rng.integers(1, 3)),
        "safety_stock": draw(1, 5),
        "min_order": draw(3, 16),
        "multiple": draw(1, 6),
        "max_order": draw(10, 30),
        "shelf_life": int(rng.integers(1, 6)),
        "waste_cost": draw(0, 2),
        "price_breaks": [
            [draw(0, 10), 5.0],
            [draw(11, 20), draw(3, 5)],
            [draw(21, 40), draw(1, 3)],
        ],
    }
    return item | {name: options[name] for name in limits}


def stacked(items):
    """The arguments of several items that have the same limits, as one table."""
    return {name: np.array([item[name] for item in items]) for name in items[0]}


def _supply(item):
    supply = np.maximum(-item["demand"], 0) + item.get("receipts", 0)
    supply[0] += item.get("opening_stock", 0)
    return supply


def _tiers(item, t):
    breaks = sorted(map(tuple, item.get("price_breaks", [])))
    return [(0, max([item["unit_cost"][t], *(price for _, price in breaks[:1])])), *breaks]


def simulate(item, orders=None):
    """Cost, balance and waste, using the oldest stock first. No orders: just what is needed."""
    lead, life = item.get("lead_time", 0), item.get("shelf_life", math.inf)
    shelf, owed, cost, balance, waste = [], 0.0, 0.0, [], []
    for t, supply in enumerate(_supply(item)):
        owed += max(item["demand"][t], 0)
        size = 0.0
        if t >= lead and orders is not None:
            size = orders[t - lead]
        elif t >= lead:
            old = sum(left for came, left in shelf if came + life - 1 == t)
            there = supply + sum(left for _, left in shelf)
            size = max(0, max(owed, old) + item.get("safety_stock", 0) - there)
        if size > 0:
            price = [price for start, price in _tiers(item, t - lead) if size >= start - 1e-10][-1]
            cost += item["setup_cost"][t - lead] + price * size
        shelf.append([t, supply + size])
        for lot in shelf:
            used = min(owed, lot[1])
            lot[1] -= used
            owed -= used
        waste.append(sum(left for came, left in shelf if came + life - 1 == t))
        shelf = [lot for lot in shelf if lot[0] + life - 1 > t]
        stock = sum(left for _, left in shelf)
        balance.append(stock - owed)
        cost += item["holding_cost"][t] * stock + item.get("waste_cost", 0) * waste[-1]
    return cost, np.array(balance), np.array(waste)


def is_feasible(item, orders):
    _, balance, waste = simulate(item, orders)
    lead, sizes = item.get("lead_time", 0), np.array([size for size in orders if size])
    packs = sizes / item["multiple"] if "multiple" in item else np.zeros(1)
    return bool(
        (balance[lead:] >= item.get("safety_stock", 0) - SMALL).all()
        and not any(orders[max(0, len(orders) - lead) :])
        and (sizes >= item.get("min_order", 0) - SMALL).all()
        and (sizes <= item.get("max_order", math.inf) + SMALL).all()
        and (abs(packs - packs.round()) <= SMALL).all()
        and ("waste_cost" in item or (waste <= simulate(item)[2] + SMALL).all())
    )


class _Model:
    def __init__(self):
        self.columns, self.entries, self.sides = [], [], []

    def variable(self, cost=0.0, most=np.inf, whole=False):
        self.columns.append((cost, most, whole))
        return len(self.columns) - 1

    def require(self, low, terms, high):
        self.entries += [(len(self.sides), column, factor) for column, factor in terms]
        self.sides.append((low, high))

    def least_cost(self):
        cost, most, whole = np.array(self.columns, dtype=float).T
        rows, columns, factors = zip(*self.entries, strict=True)
        matrix = coo_matrix((factors, (rows, columns)), (len(self.sides), len(cost)), dtype=float)
        result = milp(
            cost,
            integrality=whole,
            bounds=Bounds(0, most),
            constraints=LinearConstraint(matrix, *np.array(self.sides).T),
            options={"mip_rel_gap": 0, "presolve": False},  # presolve can lose the optimum
        )
        assert result.status in (0, 2)
        return result.fun if result.status == 0 else math.inf


def optimum(item):
    """The least cost, or infinity. Variables follow what is left of each period's delivery."""
    periods, lead = len(item["demand"]), item.get("lead_time", 0)
    life, supply = item.get("shelf_life", periods + 1), _supply(item)
    big = 100 + supply.sum() + np.maximum(item["demand"], 0).sum()
    allowed = simulate(item)[2] + (np.inf if "waste_cost" in item else 1e-9)
    model, left, owed = _Model(), {}, []
    for t in range(periods):
        bought, chosen = [], []
        for start, price in _tiers(item, t - lead) if t >= lead else []:
            size, on = model.variable(price), model.variable(item["setup_cost"][t - lead], 1, True)
            model.require(0, [(size, 1), (on, -max(start, item.get("min_order", 0)))], np.inf)
            model.require(-np.inf, [(size, 1), (on, -item.get("max_order", big))], 0)
            bought.append((size, 1))
            chosen.append((on, 1))
        model.require(0, chosen, 1)
        if "multiple" in item:
            model.require(0, [*bought, (model.variable(whole=True), -item["multiple"])], 0)
        used, before, left = {}, left, {}
        for came in range(max(0, t - life + 1), t + 1):
            expires = came + life - 1 == t
            rate = item.get("waste_cost", 0) if expires else item["holding_cost"][t]
            used[came], rest = model.variable(), model.variable(rate)
            inflow, fixed = (bought, supply[t]) if came == t else ([(before[came], 1)], 0)
            model.require(-fixed, [*inflow, (used[came], -1), (rest, -1)], -fixed)
            left[came] = rest
        waits = [(model.variable(), 1)] if t < lead else []
        need = max(item["demand"][t], 0)
        model.require(need, [*((u, 1) for u in used.values()), *waits, *owed], need)
        owed = [(column, -1) for column, _ in waits]
        for came in left if "shelf_life" in item or waits else []:
            # While any of a delivery is left, nothing younger is used and no demand waits.
            some = model.variable(0, 1, True)
            younger = [(u, 1) for other, u in used.items() if other > came]
            model.require(-np.inf, [(left[came], 1), (some, -big)], 0)
            model.require(-np.inf, [*younger, *waits, (some, big)], big)
        if t - life + 1 in left:
            model.require(0, [(left.pop(t - life + 1), 1)], allowed[t])
        if t >= lead:
            model.require(item.get("safety_stock", 0), [(v, 1) for v in left.values()], np.inf)
    return model.least_cost()
