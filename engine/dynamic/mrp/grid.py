"""The problem in whole numbers of a unit of each item's own, and the way back to quantities.

Once the order periods and price tiers are chosen, what is left is a network flow, which has a
whole-number optimum if its data are whole. So nothing is lost by counting in packs, or, without
a multiple, in the largest decimal unit that divides the item's data.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import ROUNDING, Bools, Floats, Ints
from engine.dynamic.mrp.netting import Needs
from engine.dynamic.mrp.problem import MrpProblem

DIGITS = 12
"""No item is counted in more than 10 ** DIGITS units."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Quantities in units, and costs per unit. Tables are items × release periods."""

    unit: Floats
    rough: Bools
    """The unit is so fine that rounding shows, and the orders need `settled`."""
    least: Ints
    """Bounds on the sum of the orders up to each period."""
    most: Ints
    largest: Ints
    tier_from: Ints
    """Items × tiers: the smallest order at each price. The first is the smallest of all."""
    tiers: Ints
    """How many of the tiers each item has."""
    base_price: Floats
    """The first tier's price, by period."""
    break_price: Floats
    """Items × tiers: the prices of the others. A third axis lets them vary by period."""
    setup_cost: Floats
    """Infinite where no order can be released."""
    holding_cost: Floats

    def take(self, items: Ints) -> "Grid":
        return Grid(*(array[items] for array in vars(self).values()))

    def ahead(self) -> Ints:
        """`least`, raised where the maximum order forces stock to be built ahead of a peak."""
        least, possible = self.least.copy(), np.isfinite(self.setup_cost)
        for t in range(least.shape[1] - 2, -1, -1):
            least[:, t] = np.maximum(
                least[:, t], least[:, t + 1] - self.largest * possible[:, t + 1]
            )
        return least


def price_tiers(problem: MrpProblem, total: Floats) -> tuple[Floats, Floats, Floats]:
    """The price of the smallest order by period; then the breaks that can matter, and their prices.

    Those come first in each row, and the rest of the row has an infinite quantity.
    """
    breaks, smallest = problem.price_breaks, problem.smallest[:, None]
    everywhere = np.broadcast_to(smallest, problem.lots.demand.shape)
    base = breaks.paid(everywhere, problem.lots.unit_cost)
    dearest = base.max(axis=1, keepdims=True)
    start = problem.rounded_up(breaks.quantity)
    enough = problem.rounded_up(np.maximum(total[:, None], smallest))
    useful = (start > smallest * (1 + ROUNDING)) & (breaks.price < dearest) & np.isfinite(start)
    useful &= start <= problem.largest[:, None] * (1 + ROUNDING)
    # A break beyond all demand is of use only if its order costs less than buying just enough.
    useful &= (start <= enough) | (np.where(useful, start, 0.0) * breaks.price < enough * dearest)
    order = (~useful).argsort(axis=1, kind="stable")[:, : useful.sum(axis=1).max()]
    start = np.take_along_axis(np.where(useful, start, np.inf), order, axis=1)
    return base, start, np.take_along_axis(breaks.price, order, axis=1)


def on_grid(problem: MrpProblem, needs: Needs) -> Grid:
    """For items that need something, and whose packs number less than 10 ** DIGITS."""
    noise = ROUNDING * needs.turnover
    least = np.maximum.accumulate(problem.rounded_up(needs.least, noise), axis=1)
    base, breaks, prices = price_tiers(problem, least[:, -1])
    starts = np.column_stack([problem.smallest, breaks])
    tiers = np.isfinite(starts).sum(axis=1)
    starts[np.isinf(starts)] = 0.0
    # The last order either ends at the total need or is the smallest of its tier.
    reach = least[:, -1] + starts.max(axis=1)
    packed = problem.multiple > 0
    digits = np.ceil(np.log10(np.maximum(reach, needs.turnover[:, -1])))
    unit = np.where(packed, problem.multiple, 10.0 ** np.maximum(digits - DIGITS, -300))[:, None]

    capped, limited = needs.most < reach[:, None], problem.largest < reach
    sums = np.hstack([least, np.where(capped, needs.most, 0.0)]) / unit
    sizes = np.column_stack([np.where(limited, problem.largest, 0.0), starts]) / unit
    scale = np.hstack([needs.turnover, np.where(capped, needs.most + needs.turnover, 0.0)]) / unit
    off = np.abs(sums - np.rint(sums)) > scale * (ROUNDING / 100)
    odd = np.abs(sizes - np.rint(sizes)) > sizes * (ROUNDING / 1000)
    odd &= ~packed[:, None]
    inexact = ~packed & (off.any(axis=1) | odd.any(axis=1))
    # Rounding the sums alike and the sizes outward keeps every feasible plan within reach.
    low, high = np.hsplit(np.rint(sums), 2)
    most = np.where(capped, needs.most + noise[:, -1:], 0.0)
    high = np.where(packed[:, None], np.floor(most / unit), high)
    whole = np.where(odd, np.floor(sizes), np.rint(sizes))
    whole[:, 0] += odd[:, 0]
    data = np.hstack([np.maximum(low, least > 0), high, whole]).astype(np.int64)
    step = np.where(packed | inexact, 1, np.gcd.reduce(data, axis=1))[:, None]
    periods = least.shape[1]
    low, high, largest, first = np.hsplit(data // step, [periods, 2 * periods, 2 * periods + 1])
    first[:, 0] = np.maximum(first[:, 0], 1)
    top = low[:, -1] + first.max(axis=1)
    unit = unit * step
    return Grid(
        unit[:, 0],
        inexact | (~packed & (top > 10 ** (DIGITS - 2))),
        low,
        np.where(capped, high, top[:, None]),
        np.where(limited, largest[:, 0], top),
        np.maximum(first, first[:, :1]),
        tiers,
        base * unit,
        np.column_stack([np.zeros(len(unit)), prices]) * unit,
        np.where(problem.closed, np.inf, problem.lots.setup_cost),
        needs.holding_cost * unit,
    )


def quantities(problem: MrpProblem, needs: Needs, grid: Grid, units: Ints) -> Floats:
    """Orders counted in the grid's units, as quantities."""
    orders = tidy(units * grid.unit[:, None])
    rough = np.flatnonzero(grid.rough)
    if rough.size:
        some, their = problem.take(rough), needs.take(rough)
        slack = 8 * grid.unit[rough]
        orders[rough] = settled(some, their.least, their.most, orders[rough], slack)
    return orders


def tidy(quantities: Floats, significant: int = 15) -> Floats:
    """By default to the 15 digits of a sheet, so that three packs of 0.1 are 0.3."""
    digits = significant - 1 - np.floor(np.log10(np.where(quantities > 0, quantities, 1.0)))
    scale = 10.0 ** np.clip(digits, 0, 22)
    return np.where((digits >= 0) & (digits <= 22), np.rint(quantities * scale) / scale, quantities)


def settled(
    problem: MrpProblem, least: Floats, most: Floats, orders: Floats, slack: Floats
) -> Floats:
    """Orders that are right to within `slack`, moved onto the limits they were meant to meet."""
    placed, near = orders > 0, orders + slack[:, None]
    low = np.where(placed, problem.smallest[:, None], 0.0)
    high = np.where(placed, problem.largest[:, None], 0.0)
    for start in problem.price_breaks.quantity.T[:, :, None]:
        low = np.where((start <= near) & (start <= high), np.maximum(low, start), low)
    least, most = least.copy(), most.copy()
    for t in range(orders.shape[1] - 1, 0, -1):
        least[:, t - 1] = np.maximum(least[:, t - 1], least[:, t] - high[:, t])
        most[:, t - 1] = np.minimum(most[:, t - 1], most[:, t] - low[:, t])
    aim = orders.cumsum(axis=1)
    exact, total = np.zeros(orders.shape), np.zeros(len(orders))
    for t in range(orders.shape[1]):
        size = aim[:, t] - total
        for limit in (most[:, t] - total, least[:, t] - total, high[:, t], low[:, t]):
            size = np.where(np.abs(size - limit) <= slack, limit, size)
        size = np.maximum(np.minimum(size, most[:, t] - total), least[:, t] - total)
        size = np.where(size <= ROUNDING / 100 * total, 0.0, size)
        exact[:, t] = np.clip(size, low[:, t], high[:, t])
        total += exact[:, t]
    return exact
