"""A maximum lot size: a period may have several lots, and each pays for its own setup.

Each period is cut into slots that take one lot each and between which holding is free. That is
the problem with a maximum order again, which the recursion solves.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import ROUNDING, Bools, Floats, Ints, per_item
from engine.dynamic.lot_sizing.problem import is_constant
from engine.dynamic.mrp.evaluation import MrpPlan, follow, keeps_limits
from engine.dynamic.mrp.grid import Grid, on_grid, quantities, tidy
from engine.dynamic.mrp.netting import needs_of
from engine.dynamic.mrp.problem import MrpProblem
from engine.dynamic.mrp.recursion import cheapest, nearest
from engine.errors import InfeasibleError, LimitError

MOST_SLOTS = 600
"""For the exact method. An item that needs more keeps the plan that ignores the lot size."""
MOST_LOTS = 10_000
"""Of one item. More are a slip, such as a lot size in pallets for a demand in pieces."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SplitPlan(MrpPlan):
    lots: Floats
    """How many lots each period's order is."""

    @property
    def setups(self) -> Floats:
        return self.lots.sum(axis=1)


def largest_lot(problem: MrpProblem, max_lot: ArrayLike) -> Floats:
    """In whole packs, and infinite for an item without a maximum lot size."""
    return replace(problem, max_order=per_item("max_lot", max_lot, problem.lots.items)).largest


def lot_sizes(quantity: float, lot: float, smallest: float) -> list[float]:
    """Full lots first. Those at the end give up what the last ones need to reach the minimum."""
    if quantity <= lot:
        return [quantity]
    sizes = []
    for left in range(int(_count(np.array([[quantity]]), np.array([lot])).item()) - 1, -1, -1):
        sizes.append(min(lot, quantity - left * smallest))
        quantity -= sizes[-1]
    return tidy(np.array(sizes), 13).tolist()


def in_lots(problem: MrpProblem, plan: MrpPlan, max_lot: ArrayLike, optimal: bool) -> MrpPlan:
    """The plan under a maximum lot size, given the one without. That one's bound still holds."""
    lot = largest_lot(problem, max_lot)
    over = np.flatnonzero((np.nan_to_num(plan.orders) > lot[:, None] * (1 + ROUNDING)).any(axis=1))
    if not over.size:
        return plan
    failures, orders, exact = dict(plan.failures), np.nan_to_num(plan.orders), []
    hopeless = problem.smallest > lot * (1 + ROUNDING)
    countless = ~hopeless & (orders.sum(axis=1) > MOST_LOTS * lot)
    rest = over[~(hopeless | countless)[over]]
    if not optimal:  # a rule's lots are only split, where they can be
        rest = rest[~_splits(problem, orders, lot)[rest]]
    if rest.size:
        some = problem.take(rest)
        better, proven = _solved(some, orders[rest], lot[rest], optimal)
        before, after = (_cost(some, each, lot[rest]) for each in (orders[rest], better))
        orders[rest[after <= before]] = better[after <= before]
        exact = rest[proven & (after < np.inf)].tolist()
    some = problem.take(over)
    for item in over[np.isinf(_cost(some, orders[over], lot[over])) | countless[over]].tolist():
        limits = problem.named(item, "min_order", "multiple", "max_order", "shelf_life")
        cause = f"is too small for {limits}: no plan in such lots was found"
        failures[item] = InfeasibleError(cause, argument="max_lot")
        if countless[item]:
            failures[item] = LimitError(f"makes over {MOST_LOTS:,} lots", argument="max_lot")
    part, lots = follow(some, orders[over]), _count(orders, lot)
    part.setup_cost[:] = (lots[over] * some.lots.setup_cost).sum(axis=1)
    part.bound[:] = np.where(np.isin(over, exact), part.cost, plan.bound[over])
    arrays = {f.name: getattr(plan, f.name).copy() for f in fields(plan) if f.type is Floats}
    for name, array in arrays.items():
        array[over] = getattr(part, name)
    for array in (*arrays.values(), lots):
        array[list(failures)] = np.nan
    return SplitPlan(**arrays, failures=failures, timed_out=plan.timed_out, lots=lots)


def _count(orders: Floats, lot: Floats) -> Floats:
    size = np.where(lot > 0, lot, np.inf)[:, None]
    return np.maximum(np.ceil(orders * (1 - ROUNDING) / size), orders > 0)


def _splits(problem: MrpProblem, orders: Floats, lot: Floats) -> Bools:
    least = _count(orders, lot) * problem.smallest[:, None]
    return np.asarray((least <= orders * (1 + 4 * ROUNDING)).all(axis=1) & (lot > 0))


def _cost(problem: MrpProblem, orders: Floats, lot: Floats) -> Floats:
    """Infinite for an item whose orders break a limit."""
    plan = follow(problem, orders)
    more = ((_count(orders, lot) - np.sign(orders)) * problem.lots.setup_cost).sum(axis=1)
    kept = keeps_limits(problem, plan) & _splits(problem, orders, lot)
    return np.where(kept, plan.cost + more, np.inf)


def _solved(
    problem: MrpProblem, orders: Floats, lot: Floats, optimal: bool
) -> tuple[Floats, Bools]:
    """The cheapest orders, or those nearest to the given ones; and which are proven optimal."""
    needs = needs_of(problem)
    grid = on_grid(replace(problem, max_order=lot), needs)
    steady = is_constant(np.broadcast_to(problem.lots.setup_cost, orders.shape))
    steady &= is_constant(grid.base_price)
    # With steady costs, a lot that its period does not need can wait.
    slots = -(-np.diff(grid.least, prepend=0) // grid.largest[:, None]) + 1
    slots = np.where(steady[:, None], slots, slots[:, ::-1].cumsum(axis=1)[:, ::-1])
    aim = np.rint(orders.cumsum(axis=1) / grid.unit[:, None]).astype(np.int64)
    units, proven = np.zeros_like(slots), np.zeros(len(lot), dtype=np.bool_)
    size = np.where(slots.sum(axis=1) > MOST_SLOTS, 0, np.ceil(np.log2(slots.max(axis=1) + 1)))
    for alike in (np.flatnonzero(size == k) for k in np.unique(size[size > 0])):
        counts = slots[alike].max(axis=0).astype(np.intp)
        wide, period = _in_slots(grid.take(alike), counts)
        found, hard = cheapest(wide) if optimal else nearest(wide, aim[alike][:, period])
        units[alike] = np.add.reduceat(found, counts.cumsum() - counts, axis=1)
        proven[alike] = ~hard
    # A price break is reached by a period's whole order, which a single slot does not see.
    proven &= optimal & ~problem.may_waste & ~np.isfinite(problem.price_breaks.quantity).any(axis=1)
    return quantities(problem, needs, grid, units), proven


def _in_slots(grid: Grid, counts: Ints) -> tuple[Grid, Ints]:
    """The grid with so many slots for each period, and each slot's period."""
    period = np.repeat(np.arange(len(counts)), counts)
    last = np.diff(period, append=len(counts)) > 0
    before = np.column_stack([np.zeros_like(grid.largest), grid.least])
    wide = replace(
        grid,
        least=before[:, period + last],
        most=grid.most[:, period],
        base_price=grid.base_price[:, period],
        setup_cost=grid.setup_cost[:, period],
        holding_cost=grid.holding_cost[:, period] * last,
    )
    return wide, period
