"""The range of one parameter, on costs or on demand, over which each item's plan holds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import ROUNDING, Bools, Floats, chunks, per_period, require, take_items
from engine.dynamic.lot_sizing.problem import LotProblem
from engine.dynamic.lot_sizing.wagner_whitin import optimal_starts
from engine.dynamic.stability.recursion import MOST_PERIODS, regeneration_points, valid_between
from engine.dynamic.stability.sweep import (
    Sweep,
    Terms,
    covers,
    first_zero,
    last_optimal,
    quotient,
    snapped,
    stays_optimal,
)
from engine.errors import InputError, LimitError
from engine.evidence import Progress

BASES = ("plan", "recursion")
MOST_ROWS = 1_000_000
"""For the answers that have several rows per item."""


@dataclass(frozen=True, eq=False)
class Range:
    """One interval per item. An end may be infinite."""

    low: Floats
    high: Floats
    low_at_zero: Bools
    """The range ends there because a cost or a demand reaches zero, not because the plan loses."""
    high_at_zero: Bools


def setup_cost_range(problem: LotProblem, *, progress: Progress | None = None) -> Range:
    """The setup costs between which the plan of `plan_lots` stays optimal, for each item.

    A setup cost that varies moves by the same amount in every period; the range is of its mean.

    >>> from engine.dynamic import lot_problem
    >>> found = setup_cost_range(lot_problem([90, 120, 80, 70], setup_cost=500, holding_cost=2))
    >>> found.low.tolist(), found.high.tolist()
    ([240.0], [600.0])
    """
    shift = cost_range(problem, progress=progress)
    setup = problem.setup_cost
    least = setup.min(axis=1)
    spread = (setup - least[:, None]).mean(axis=1)  # exactly 0 for a constant cost
    low, high = (least + end + spread for end in (shift.low, shift.high))
    return Range(low, high, shift.low_at_zero, shift.high_at_zero)


def cost_range(
    problem: LotProblem,
    setup_step: ArrayLike = 1.0,
    holding_step: ArrayLike = 0.0,
    *,
    basis: str = "plan",
    progress: Progress | None = None,
) -> Range:
    """The range of a over which the plan holds when costs become cost + a × step.

    With the basis "recursion" this is Theorem 1 of Richter and Vörös.
    """
    check_basis(problem, basis)
    steps = cost_steps(problem, setup_step, holding_step)

    def of_items(run: slice) -> Range:
        terms = Terms.of(problem.take(run))
        sweep = Sweep.of_costs(terms, *(take_items(step, run) for step in steps))
        starts = optimal_starts(*terms)
        down, up = sweep.reversed().reach(), sweep.reach()
        if basis == "recursion":
            return _within(*valid_between(sweep, regeneration_points(sweep, starts)), down, up)
        low = -stays_optimal(sweep.reversed(), starts, down)
        return _within(low, stays_optimal(sweep, starts, up), down, up)

    return _in_chunks(problem, of_items, progress)


def demand_range(
    problem: LotProblem,
    demand_step: ArrayLike,
    *,
    basis: str = "plan",
    progress: Progress | None = None,
) -> Range:
    """The range of b over which the order periods hold when demand becomes demand + b × step.

    Demand that is not negative stays so. With the basis "recursion" this is Theorem 2.
    """
    check_basis(problem, basis)
    steps = demand_steps(problem, demand_step)
    if basis == "recursion":
        refuse_netting(problem, 'for the basis "recursion" ("plan" takes returns)')

    def of_items(run: slice) -> Range:
        part, step = problem.take(run), steps[run]
        terms = Terms.of(part)
        starts = optimal_starts(*terms)
        limited = np.where(part.demand < 0, np.inf, part.demand)
        down, up = first_zero(limited, -step), first_zero(limited, step)
        if basis == "plan":
            low = -_through_netting(part, terms, -step, starts, down)
            return _within(low, _through_netting(part, terms, step, starts, up), down, up)
        sweep = Sweep.of_demand(terms, step)
        low, high = valid_between(sweep, regeneration_points(sweep, starts))
        in_time = covers(starts, sweep.needed)
        return _within(np.where(in_time, low, 0.0), np.where(in_time, high, 0.0), down, up)

    return _in_chunks(problem, of_items, progress)


def check_basis(problem: LotProblem, basis: str) -> None:
    if basis not in BASES:
        raise InputError(f"must be one of {', '.join(BASES)}, not {basis!r}", argument="basis")
    if basis == "recursion" and problem.periods > MOST_PERIODS:
        raise LimitError(
            f'"recursion" takes at most {MOST_PERIODS:,} periods; use "plan"', argument="basis"
        )


def cost_steps(
    problem: LotProblem, setup_step: ArrayLike, holding_step: ArrayLike
) -> tuple[Floats, Floats]:
    shape = problem.demand.shape
    return (
        per_period("setup_step", setup_step, shape, "any"),
        per_period("holding_step", holding_step, shape, "any"),
    )


def demand_steps(problem: LotProblem, demand_step: ArrayLike) -> Floats:
    shape = problem.demand.shape
    return np.broadcast_to(per_period("demand_step", demand_step, shape, "any"), shape)


def refuse_netting(problem: LotProblem, purpose: str) -> None:
    """Returns and opening stock bend net demand as b moves, and the theorems need it straight."""
    require(problem.demand >= 0, "demand", problem.demand, f"must not be negative {purpose}")
    stock = problem.opening_stock
    require(stock == 0, "opening_stock", stock, f"must be 0 {purpose}")


def _in_chunks(
    problem: LotProblem, of_items: Callable[[slice], Range], progress: Progress | None
) -> Range:
    parts = []
    for run in chunks(problem.items, problem.periods, cells=262_144):
        parts.append(vars(of_items(run)).values())
        if progress:
            progress(run.stop / problem.items)
    return Range(*map(np.concatenate, zip(*parts, strict=True)))


def _within(low: Floats, high: Floats, down: Floats, up: Floats) -> Range:
    """The range cut off where a cost or demand reaches zero, at `down` below and `up` above."""
    low_at_zero = np.isfinite(down) & (low <= -down * (1 - ROUNDING))
    high_at_zero = np.isfinite(up) & (high >= up * (1 - ROUNDING))
    low = np.where(low_at_zero, -down, np.minimum(low, 0.0))
    high = np.where(high_at_zero, up, np.maximum(high, 0.0))
    return Range(low + 0.0, high + 0.0, low_at_zero, high_at_zero)


def _through_netting(
    problem: LotProblem, terms: Terms, step: Floats, starts: Bools, far: Floats
) -> Floats:
    """The greatest b up to `far`, following net demand through each stretch where it is linear."""
    b = np.zeros(len(far))
    active = np.flatnonzero(far > 0)
    while active.size:
        here, ours = b[active], starts[active]
        net, net_step, length = _straight_stretch(problem.take(active), step[active], here)
        sweep = Sweep.of_demand(terms.take(active)._replace(net=net), net_step)
        holds = covers(ours, sweep.needed)
        # At a bend a lot may empty, and then the plan loses at once rather than by degrees.
        bent = np.flatnonzero(holds & (here > 0))
        origin = np.zeros(len(bent))
        holds[bent] = last_optimal(sweep.take(bent), ours[bent], origin, origin) == 0

        kept = np.flatnonzero(holds)
        active, here = active[kept], here[kept]
        left = far[active] - here
        last = length[kept] >= left * (1 - ROUNDING)
        length = np.where(last, left, length[kept])
        moved = stays_optimal(sweep.take(kept), ours[kept], length)
        b[active] = np.where(last & (moved == length), far[active], here + moved)
        active = active[~last & (moved == length) & (b[active] > here)]
    return b


def _straight_stretch(
    problem: LotProblem, step: Floats, b: Floats
) -> tuple[Floats, Floats, Floats]:
    """Net demand at b, its slope just beyond b, and the distance to its next bend."""
    moved = b[:, None] * step
    size = np.abs(problem.demand) + np.abs(moved)
    demand = snapped(problem.demand + moved, ROUNDING * size)
    if problem.demand.min() >= 0 and not problem.opening_stock.any():
        return demand, step, first_zero(demand, step)

    noise = ROUNDING * (size.cumsum(axis=1) + problem.opening_stock[:, None])
    slope_noise = ROUNDING * np.abs(step).cumsum(axis=1)
    net, net_step = np.zeros((2, *demand.shape))
    stock, stock_step = problem.opening_stock, np.zeros(len(b))
    length = np.full(len(b), np.inf)
    for t in range(problem.periods):
        short = snapped(demand[:, t] - stock, noise[:, t] * (stock > 0))
        rate = snapped(step[:, t] - stock_step, slope_noise[:, t] * (stock_step != 0))
        bends = np.sign(short) * np.sign(rate) < 0
        length = np.minimum(length, quotient(short, -rate, bends))
        ordered = (short > 0) | ((short == 0) & (rate > 0))
        net[:, t], net_step[:, t] = short * ordered, rate * ordered
        stock, stock_step = net[:, t] - short, net_step[:, t] - rate
    return net, net_step, length
