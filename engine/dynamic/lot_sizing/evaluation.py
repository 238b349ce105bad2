"""The one cost evaluator: every plan's stock and cost are recomputed here from its orders."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import ROUNDING, Floats, Ints, chunks, series
from engine.dynamic.lot_sizing.problem import LotProblem
from engine.errors import ShapeError


class Balanced:
    """What follows from a plan's `balance`: its stock, negative where demand is waiting."""

    balance: Floats

    @property
    def stock(self) -> Floats:
        """Stock on hand at the end of each period."""
        return np.maximum(self.balance, 0.0)

    @property
    def shortage(self) -> Floats:
        """Demand still unmet at the end of each period."""
        return np.maximum(0.0 - self.balance, 0.0)


@dataclass(frozen=True, eq=False)
class Plan(Balanced):
    """Orders with what follows from them. Tables are items × periods; the rest is per item."""

    orders: Floats
    balance: Floats
    """Stock at the end of each period, negative where demand is waiting."""
    setups: Ints
    setup_cost: Floats
    holding_cost: Floats
    purchase_cost: Floats

    @property
    def cost(self) -> Floats:
        return self.setup_cost + self.holding_cost + self.purchase_cost


def evaluate(problem: LotProblem, orders: ArrayLike) -> Plan:
    """Cost any orders. Unmet demand waits for the next order and shows as `shortage`."""
    table = series("orders", orders, "non-negative")
    if table.shape != problem.demand.shape:
        raise ShapeError(
            f"is {table.shape[0]} × {table.shape[1]}, "
            f"but demand is {problem.items} × {problem.periods}",
            argument="orders",
        )
    runs = list(chunks(*table.shape))
    if len(runs) == 1:
        return Plan(table, *_follow(problem, table))
    parts = zip(*(_follow(problem.take(run), table[run]) for run in runs), strict=True)
    return Plan(table, *map(np.concatenate, parts))


def _follow(problem: LotProblem, orders: Floats) -> tuple[Floats, Ints, Floats, Floats, Floats]:
    opening = problem.opening_stock[:, None]
    balance = (orders - problem.demand).cumsum(axis=1)
    balance += opening
    noise = np.abs(problem.demand).cumsum(axis=1)
    noise += opening
    # Twice the allowance of `net_demand`, so that what it lets pass never shows as a shortage.
    balance[np.abs(balance) <= 2 * ROUNDING * noise] = 0.0
    placed = orders > 0
    return (
        balance,
        placed.sum(axis=1),
        (problem.setup_cost * placed).sum(axis=1),
        (problem.holding_cost * np.maximum(balance, 0.0)).sum(axis=1),
        (problem.unit_cost * orders).sum(axis=1),
    )
