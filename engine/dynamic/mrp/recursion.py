"""The exact dynamic programme for minimums, multiples, maximums, shelf life and price breaks.

    best(t, x) = holding(t, x) + min(best(t−1, x), min over q of order(t, q) + best(t−1, x − q))

is the least cost of having ordered x in all up to period t. It is piecewise linear in x and is
kept as its pieces, so the work does not grow with the size of the quantities.
"""

from dataclasses import replace

import numpy as np

from engine.arrays import ROUNDING, Bools, Floats, Ints
from engine.dynamic.lot_sizing.problem import is_constant
from engine.dynamic.mrp.curves import SPAN, Curve, union
from engine.dynamic.mrp.grid import Grid

MOST_PIECES = 4_000_000
"""The pieces kept at one time, over all periods: about 100 MB."""

_CELLS = 32_768


def cheapest(grid: Grid) -> tuple[Ints, Bools]:
    """Each item's optimal orders, all 0 if it has no plan; and the items that were too hard.

    Among plans of equal cost it takes the one that buys least, and then, from the last period
    back, the one with the least stock.
    """
    return _solve(replace(grid, most=np.minimum(grid.most, _ample(grid))), grid.least)


def nearest(grid: Grid, aim: Ints) -> tuple[Ints, Bools]:
    """As `cheapest`, for the plan whose sums of orders are nearest to `aim` over all periods."""
    nothing = np.zeros(aim.shape)
    free = replace(
        grid,
        tiers=np.ones_like(grid.tiers),
        base_price=nothing,
        setup_cost=np.where(np.isinf(grid.setup_cost), np.inf, 0.0),
        holding_cost=nothing + 1,
    )
    return _solve(free, aim)


def _ample(grid: Grid) -> Ints:
    """Sums of orders that the optimum never exceeds, where setup costs and prices are constant.

    Two orders in a row that could be one can be merged into the later, and an order before an
    idle period can be put off, unless stock runs out. So a plan that is ahead of its need goes on
    to order more than the maximum every two periods, and has no use for a larger lead than this.
    """
    lead = np.column_stack([grid.least[:, 1:], grid.least[:, -1]])
    for t in range(lead.shape[1] - 3, -1, -1):
        lead[:, t] = np.maximum(lead[:, t], lead[:, t + 2] - grid.largest)
    steady = is_constant(grid.setup_cost) & is_constant(grid.base_price)
    return np.where(steady[:, None], lead + grid.largest[:, None], grid.most)


def _solve(grid: Grid, aim: Ints) -> tuple[Ints, Bools]:
    """Items go together if they take the same steps, in batches that fit the memory."""
    items, periods = aim.shape
    orders, hard = np.zeros(aim.shape, dtype=np.int64), np.zeros(items, dtype=np.bool_)
    kind = 2 * grid.tiers + (grid.largest < grid.most[:, -1])
    batches: list[Ints] = []
    for alike in (np.flatnonzero(kind == k) for k in np.unique(kind)):
        batches += np.array_split(alike, -(-len(alike) // max(1, _CELLS // periods)))
    while batches:
        batch = batches.pop()
        found = _Search(grid.take(batch), aim[batch]).orders()
        if found is not None:
            orders[batch] = found
        elif len(batch) > 1:
            batches += np.array_split(batch, min(4, len(batch)))
        else:
            hard[batch] = True
    return orders, hard


class _Search:
    """One batch of items with the same number of price tiers."""

    def __init__(self, grid: Grid, aim: Ints) -> None:
        self.grid = grid
        self.origin = np.arange(len(aim), dtype=np.int64) * SPAN
        self.least, self.most, self.aim = (
            sums.T + self.origin for sums in (grid.ahead(), grid.most, aim)
        )
        self.capped = bool((grid.largest < grid.most[:, -1]).any())
        prices = [grid.base_price.T] + [
            np.broadcast_to(grid.break_price[:, k].T, self.aim.shape)
            for k in range(1, grid.tiers[0])
        ]
        # What every unit pays would blur near ties, so it is charged on the leftover alone.
        common = prices[-1].min(axis=0)
        self.tiers = [(grid.tier_from[:, k], price - common) for k, price in enumerate(prices)]
        self.holding = grid.holding_cost.T.copy()
        self.holding[-1] += common

    def orders(self) -> Ints | None:
        """None if that takes too many pieces."""
        best = [Curve.points(self.origin)]
        pieces = 0
        for t in range(len(self.aim)):
            best.append(self._held(self._ordered(best[-1], t), t))
            pieces += len(best[-1].start)
            if pieces > MOST_PIECES:
                return None
        return self._traced(best)

    def _ordered(self, before: Curve, t: int) -> Curve:
        """The best order is the smallest of a tier, or the largest, or starts from a valley.

        A tier may run on to the maximum order, because the next one is cheaper where it applies.
        """
        setup, largest, about = self.grid.setup_cost[:, t], self.grid.largest, self.least[t]
        after = before
        for smallest, price in self.tiers:
            valleys = before.tilted(-price[t], about).valleys(smallest, largest)
            valleys = valleys._replace(value=valleys.value + setup[valleys.item])
            after = after.lower(valleys.tilted(price[t], about))
            after = after.lower(before.moved(smallest, setup + price[t] * smallest))
        if self.capped:
            after = after.lower(before.moved(largest, setup + self.tiers[-1][1][t] * largest))
        return after

    def _held(self, curve: Curve, t: int) -> Curve:
        least, most, aim = self.least[t], self.most[t], self.aim[t]
        start, value, slope = curve = curve.cut(union(curve.start, least, aim, most + 1))
        item = curve.item
        above = start - aim[item]
        rate = np.where(above >= 0, 1.0, -1.0) * self.holding[t][item]
        inside = (start >= least[item]) & (start <= most[item])
        return Curve(start, np.where(inside, value + rate * above, np.inf), slope + rate).joined()

    def _traced(self, best: list[Curve]) -> Ints:
        """Back from the cheapest end, through the choices that gave each value."""
        grid, nothing = self.grid, np.zeros(len(self.origin))
        orders = np.zeros(self.aim.shape, dtype=np.int64)
        end = self.most[-1]
        total, solved = self._best_of(best[-1], end, [(self.origin, end, nothing, nothing)])
        for t in range(len(orders) - 1, -1, -1):
            ways = [
                (total - grid.largest, total - smallest, grid.setup_cost[:, t], price[t])
                for smallest, price in self.tiers
            ]
            before, _ = self._best_of(best[t], total, [*ways, (total, total, nothing, nothing)])
            orders[t] = np.where(solved, total - before, 0)
            total = before
        return orders.T

    def _best_of(
        self, curve: Curve, total: Ints, ways: list[tuple[Ints, Ints, Floats, Floats]]
    ) -> tuple[Ints, Bools]:
        """For each item, the least x that minimises curve(x) + setup + price × (total − x).

        Each way is a range of x with its setup and price. Also returns whether there is an x.
        """
        real = np.flatnonzero(curve.value < np.inf)
        item, last = curve.item[real], curve.last[real]
        start, value, slope = (array[real] for array in curve)
        found = []
        for low, high, setup, price in ways:
            left, right = np.maximum(start, low[item]), np.minimum(last, high[item])
            hit = np.flatnonzero(left <= right)
            who = item[hit]
            for x in (left[hit], right[hit]):
                cost = value[hit] + slope[hit] * (x - start[hit])
                found.append((who, x, cost + setup[who] + price[who] * (total[who] - x)))
        who, x, cost = map(np.concatenate, zip(*found, strict=True))
        least = np.full(len(total), np.inf)
        np.minimum.at(least, who, cost)
        tied = cost <= (least + ROUNDING * np.abs(least))[who]
        place = total.copy()
        np.minimum.at(place, who[tied], x[tied])
        return place, least < np.inf
