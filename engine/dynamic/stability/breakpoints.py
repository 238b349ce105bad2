"""Every plan that is optimal over some stretch of the ratio of setup cost to holding cost.

In units of the holding cost, a plan costs ratio × setups + part-periods: a straight line. Solving
where two known lines cross either finds a new line between them or proves that there is none.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import ROUNDING, Bools, Floats, Ints, chunks, series
from engine.dynamic.lot_sizing.evaluation import evaluate
from engine.dynamic.lot_sizing.planning import plan_lots
from engine.dynamic.lot_sizing.problem import LotProblem, lot_problem
from engine.dynamic.lot_sizing.wagner_whitin import optimal_starts
from engine.dynamic.stability.ranges import MOST_ROWS
from engine.dynamic.stability.sweep import ZERO, lot_stock
from engine.errors import LimitError
from engine.evidence import Progress

MOST_PERIODS = 1_500
_ONE = np.ones((1, 1))


@dataclass(frozen=True, eq=False)
class Breakpoints:
    """One entry per plan, by item and then by rising ratio."""

    demand: Floats
    item: Ints
    low: Floats
    high: Floats
    setups: Ints
    part_periods: Floats
    """Stock at the end of each period, returns included, summed over the horizon."""

    @cached_property
    def orders(self) -> Floats:
        """Plans × periods: what `plan_lots` orders inside each plan's stretch."""
        inside = np.where(np.isfinite(self.high), (self.low + self.high) / 2, 2 * self.low + 1)
        nothing = np.zeros(len(inside))
        return plan_lots(
            LotProblem(self.demand[self.item], inside[:, None], _ONE, ZERO, nothing)
        ).orders


def breakpoints(demand: ArrayLike, *, progress: Progress | None = None) -> Breakpoints:
    """The optimal plans for constant costs. One that is optimal at a single ratio is left out.

    >>> found = breakpoints([3, 2, 1])
    >>> found.setups.tolist(), found.high.tolist()
    ([3, 2, 1], [1.0, 3.0, inf])
    """
    table = series("demand", demand)
    if table.shape[1] > MOST_PERIODS:
        raise LimitError(
            f"has over {MOST_PERIODS:,} periods; use longer periods, or WW_STABILITY for one plan",
            argument="demand",
        )
    if np.count_nonzero(table > 0) > MOST_ROWS:  # each period with demand may add a plan
        raise LimitError(
            f"the answer could have over {MOST_ROWS:,} rows; use fewer items, or WW_STABILITY"
        )
    parts = []
    for run in chunks(*table.shape):
        problem = lot_problem(table[run], 0.0, 1.0)
        net = problem.net_demand()
        item, setups, carried = _lower_envelope(net)
        same_item = item[1:] == item[:-1]
        crossings = np.diff(carried) / np.where(same_item, -np.diff(setups), 1)
        low = np.concatenate([[0.0], np.where(same_item, crossings, 0.0)])
        high = np.concatenate([np.where(same_item, crossings, np.inf), [np.inf]])
        returned = evaluate(problem, net).holding_cost
        parts.append((item + run.start, low, high, setups, carried + returned[item]))
        if progress:
            progress(run.stop / len(table))
    return Breakpoints(table, *map(np.concatenate, zip(*parts, strict=True)))


def _lower_envelope(net: Floats) -> tuple[Ints, Ints, Floats]:
    """Item, setups and part-periods of each line, by item and falling number of setups."""
    needed = net > 0
    item = np.arange(len(net))
    many = needed.sum(axis=1)
    few = np.minimum(many, 1)
    # Items × setups: the least part-periods, where that number of setups is on the envelope.
    carried = np.full((len(net), net.shape[1] + 1), np.nan)
    carried[item, few] = _part_periods(net, needed & (needed.cumsum(axis=1) == 1))
    carried[item, many] = 0.0
    while (apart := many - few > 1).any():
        item, many, few = item[apart], many[apart], few[apart]
        ratio = (carried[item, few] - carried[item, many]) / (many - few)
        setups, parts = np.empty_like(item), np.empty(len(item))
        for run in chunks(len(item), net.shape[1]):
            rows = net[item[run]]
            starts = optimal_starts(rows, ratio[run, None], _ONE, ZERO)
            setups[run], parts[run] = starts.sum(axis=1), _part_periods(rows, starts)
        known = ratio * (many - setups) + carried[item, many]
        new = (parts < known * (1 - 100 * ROUNDING)) & (few < setups) & (setups < many)
        item, many, few, setups = item[new], many[new], few[new], setups[new]
        carried[item, setups] = parts[new]
        item, many, few = np.tile(item, 2), np.append(many, setups), np.append(setups, few)

    item, place = np.nonzero(~np.isnan(carried[:, ::-1]))
    setups = net.shape[1] - place
    return _corners(item, setups, carried[item, setups])


def _corners(item: Ints, setups: Ints, carried: Floats) -> tuple[Ints, Ints, Floats]:
    """Without the lines that only touch the envelope where their two neighbours cross."""
    between = np.flatnonzero(item[2:] == item[:-2]) + 1
    before, after = between - 1, between + 1
    share = (setups[before] - setups[between]) / (setups[before] - setups[after])
    chord = carried[before] + share * (carried[after] - carried[before])
    kept = np.ones(len(item), dtype=np.bool_)
    kept[between] = carried[between] < chord * (1 - 100 * ROUNDING)
    return item[kept], setups[kept], carried[kept]


def _part_periods(net: Floats, starts: Bools) -> Floats:
    return lot_stock(net, starts).sum(axis=1)
