"""The data of a dynamic lot-sizing problem, and the demand that orders have to cover."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import ROUNDING, Bools, Floats, Ints, per_item, per_period, series, take_items


@dataclass(frozen=True, eq=False)
class LotProblem:
    """Checked data, as `lot_problem` builds it.

    `demand` is items × periods. Each cost has two axes and broadcasts to that shape.
    `opening_stock` has one value per item.
    """

    demand: Floats
    setup_cost: Floats
    holding_cost: Floats
    unit_cost: Floats
    opening_stock: Floats

    @property
    def items(self) -> int:
        return self.demand.shape[0]

    @property
    def periods(self) -> int:
        return self.demand.shape[1]

    def take(self, items: slice | Ints | Bools) -> "LotProblem":
        """The same problem for some of the items."""
        return LotProblem(
            self.demand[items],
            take_items(self.setup_cost, items),
            take_items(self.holding_cost, items),
            take_items(self.unit_cost, items),
            self.opening_stock[items],
        )

    def net_demand(self) -> Floats:
        """Demand left after opening stock and returns have covered what they can."""
        return net_demand(self.demand, self.opening_stock)


def lot_problem(
    demand: ArrayLike,
    setup_cost: ArrayLike,
    holding_cost: ArrayLike,
    *,
    unit_cost: ArrayLike = 0.0,
    opening_stock: ArrayLike = 0.0,
) -> LotProblem:
    """Check the data of one item (a flat `demand`) or of a table of items × periods.

    A cost is one number, a flat sequence (per period), a column (per item) or a table.
    Holding is paid on the stock at the end of each period. Negative demand is a return.
    """
    table = series("demand", demand)
    return LotProblem(
        table,
        per_period("setup_cost", setup_cost, table.shape),
        per_period("holding_cost", holding_cost, table.shape),
        per_period("unit_cost", unit_cost, table.shape),
        per_item("opening_stock", opening_stock, len(table)),
    )


def net_demand(demand: Floats, opening_stock: Floats) -> Floats:
    """The least that has to arrive in each period so that stock never falls below zero."""
    if not np.count_nonzero(demand < 0) and not np.count_nonzero(opening_stock):
        return demand
    opening = opening_stock[:, None]
    uncovered = demand.cumsum(axis=1) - opening
    needed = np.maximum.accumulate(np.maximum(uncovered, 0.0), axis=1)
    carried_in = np.concatenate([opening, (needed - uncovered)[:, :-1]], axis=1)
    # Without this, 0.3 in stock against demands of 0.1 and 0.2 would buy a setup for 5e-17 units.
    noise = ROUNDING * (np.abs(demand).cumsum(axis=1) + opening)
    short = demand - carried_in
    return np.where(
        carried_in <= noise, np.maximum(demand, 0.0), np.where(short > noise, short, 0.0)
    )


def lots_from_starts(net: Floats, starts: Bools) -> Floats:
    """Orders in the marked periods, each covering the net demand up to the next mark."""
    cuts = starts.copy()
    cuts[:, 0] = True
    at = cuts.ravel().nonzero()[0]
    orders = np.zeros(net.size)
    orders[at] = np.add.reduceat(net.ravel(), at)
    return orders.reshape(net.shape)


def is_constant(cost: Floats) -> Bools:
    """For each row of a cost, whether it is the same in every period."""
    return np.asarray((cost == cost[:, :1]).all(axis=1))
