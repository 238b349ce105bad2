"""The region of (a, b) in which a plan holds when costs and demand move together."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import ROUNDING, Bools, Floats, Ints, chunks, require, single, take_items
from engine.dynamic.lot_sizing.problem import LotProblem
from engine.dynamic.lot_sizing.wagner_whitin import optimal_starts
from engine.dynamic.stability.ranges import (
    MOST_ROWS,
    check_basis,
    cost_range,
    cost_steps,
    demand_steps,
    refuse_netting,
)
from engine.dynamic.stability.recursion import regeneration_points, valid_between
from engine.dynamic.stability.sweep import Sweep, Terms, covers, last_optimal
from engine.errors import LimitError
from engine.evidence import Progress

POINTS = 21
_MOST_PERIODS, _MOST_ITEM_CELLS, _MOST_CELLS = 1_500, 1_000_000, 25_000_000
# In units of `Sweep.scale`: a region that reaches _ENDLESS is called open and shown to _SHOWN.
_ENDLESS = 1e6
_SHOWN = 10.0
_PRECISION = 1e-10


@dataclass(frozen=True, eq=False)
class Region:
    """Items × points: at each a, the plan holds for b from `low` to `high` (NaN: for no b)."""

    a: Floats
    low: Floats
    high: Floats
    open_ended: Bools
    """Per item: the region goes on beyond its first or last a."""


class _Items(NamedTuple):
    """What is needed to cut the region at any a, a row per item."""

    costs: Sweep
    step: Floats
    plan: Bools | Ints
    """Order periods, or regeneration points."""
    down: Floats
    up: Floats

    def take(self, items: Ints) -> "_Items":
        return _Items(
            self.costs.take(items),
            self.step[items],
            self.plan[items],
            self.down[items],
            self.up[items],
        )

    def cut(self, a: Floats) -> tuple[Floats, Floats]:
        sweep = Sweep.of_demand(self.costs.at(a), self.step)
        if self.plan.dtype == np.bool_:
            starts = self.plan.astype(np.bool_)
            low = -last_optimal(sweep.reversed(), starts, -self.up, self.down)
            high = last_optimal(sweep, starts, -self.down, self.up)
        else:
            low, high = valid_between(sweep, self.plan.astype(np.int64))
        low, high = np.maximum(low, -self.down), np.minimum(high, self.up)
        found = (low < high) | (np.isfinite(low) & np.isclose(low, high, rtol=ROUNDING, atol=0))
        return np.where(found, np.minimum(low, high), np.nan), np.where(found, high, np.nan)

    def holds(self, items: Ints, a: Floats) -> Bools:
        return ~np.isnan(self.take(items).cut(a)[0]) if items.size else np.zeros(0, np.bool_)


def stability_region(
    problem: LotProblem,
    setup_step: ArrayLike,
    holding_step: ArrayLike,
    demand_step: ArrayLike,
    *,
    basis: str = "plan",
    points: float = POINTS,
    progress: Progress | None = None,
) -> Region:
    """The range of b for demand + b × step, at evenly spaced a for costs + a × steps.

    With the basis "recursion" this is Theorem 3 of Richter and Vörös.
    """
    check_basis(problem, basis)
    count = single("points", points, "any")
    require(count >= 2 and count % 1 == 0, "points", count, "must be a whole number from 2")
    _refuse_large(problem.items, problem.periods, count)
    steps = cost_steps(problem, setup_step, holding_step)
    step = demand_steps(problem, demand_step)
    refuse_netting(problem, "for a region (WW_STABILITY and WW_DEMAND_RANGE take returns)")
    parts = []
    for run in chunks(problem.items, problem.periods):
        setup, holding = (take_items(values, run) for values in steps)
        parts.append(_region(problem.take(run), setup, holding, step[run], basis, int(count)))
        if progress:
            progress(run.stop / problem.items)
    return Region(*map(np.concatenate, zip(*parts, strict=True)))


def _refuse_large(items: int, periods: int, points: float) -> None:
    """Each point takes several solves of the whole horizon, and the edges hundreds more."""
    limits = (
        (periods, _MOST_PERIODS, "periods", "longer periods"),
        (points * periods, _MOST_ITEM_CELLS, "points × periods", "fewer points"),
        (items * points, MOST_ROWS, "rows", "fewer points or fewer items"),
        (items * points * periods, _MOST_CELLS, "rows × periods", "fewer points or fewer items"),
    )
    for size, most, counted, remedy in limits:
        if size > most:
            raise LimitError(f"the region would take over {most:,} {counted}; use {remedy}")


def _region(
    problem: LotProblem, setup: Floats, holding: Floats, step: Floats, basis: str, count: int
) -> tuple[Floats, Floats, Floats, Bools]:
    terms = Terms.of(problem)
    starts = optimal_starts(*terms)
    demand = Sweep.of_demand(terms, step)
    down, up = demand.reversed().reach(), demand.reach()
    still = np.asarray(~step.any(axis=1))
    # Only b = 0 need be tried where demand does not move, cannot move, or would come too soon.
    fixed = still | (down + up == 0) | ~covers(starts, demand.needed)
    down[fixed] = up[fixed] = 0.0
    step = step * ~fixed[:, None]
    plan = starts if basis == "plan" else regeneration_points(Sweep.of_demand(terms, step), starts)
    items = _Items(Sweep.of_costs(terms, setup, holding), step, plan, down, up)

    axis = cost_range(problem, setup, holding, basis=basis)
    first, open_below = _extent(items._replace(costs=items.costs.reversed()), -axis.low)
    last, open_above = _extent(items, axis.high)
    a = np.linspace(-first, last, count, axis=1)
    a[np.abs(a) <= ROUNDING * (first + last)[:, None]] = 0.0

    low, high = np.empty((2, a.size))
    for run in chunks(a.size, problem.periods):
        owners = np.arange(run.start, run.stop) // count
        low[run], high[run] = items.take(owners).cut(a.ravel()[run])
    low, high = low.reshape(a.shape), high.reshape(a.shape)
    unmoved = still[:, None] & ~np.isnan(low)
    low[unmoved], high[unmoved] = -np.inf, np.inf
    return a, low, high, open_below | open_above


def _extent(items: _Items, at_zero: Floats) -> tuple[Floats, Bools]:
    """The greatest a at which some b keeps the plan, searching on from the greatest for b = 0."""
    reach, scale = items.costs.reach(), items.costs.scale()
    start = np.where(np.isfinite(at_zero), at_zero, 0.0)
    far = np.minimum(reach, start + _ENDLESS * scale)
    everyone = np.arange(len(start))
    reaches = items.holds(everyone, far)
    open_ended = reaches & (far < reach)

    # Halving works on u, with a = start + scale × u ÷ (1 − u), to be as fine near as it is far.
    inside, outside = np.zeros(len(start)), (far - start) / (far - start + scale)
    trial = np.minimum(10 * _PRECISION, outside)  # often the edge is upright and `start` exact
    active = everyone[~reaches]
    while active.size:
        u = trial[active]
        holds = items.holds(active, start[active] + scale[active] * u / (1 - u))
        inside[active[holds]], outside[active[~holds]] = u[holds], u[~holds]
        trial = (inside + outside) / 2
        active = active[((inside > 0) & (outside - inside > _PRECISION))[active]]
    end = np.where(reaches, far, start + scale * inside / (1 - inside))
    return np.where(open_ended, start + _SHOWN * scale, end), open_ended
