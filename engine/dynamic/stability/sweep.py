"""Data that move along a line, and the point on it where a plan stops being optimal.

Along such a line the cost of every set of order periods is linear. So Newton's method finds the
end of a plan's range exactly: solve beyond it, step back to where the winner and the plan cost the
same, and repeat until nothing beats the plan.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import ROUNDING, Bools, Floats, Ints, take_items
from engine.dynamic.lot_sizing.problem import LotProblem
from engine.dynamic.lot_sizing.wagner_whitin import optimal_starts

ZERO = np.zeros((1, 1))
_TRACE = 1e-200
"""Demand that has to be covered but costs nothing to hold: the limit as demand falls to zero."""


class Terms(NamedTuple):
    """Net demand (items × periods) and the costs that broadcast to it."""

    net: Floats
    setup: Floats
    holding: Floats
    price: Floats

    @classmethod
    def of(cls, problem: LotProblem) -> "Terms":
        premium = problem.unit_cost - problem.unit_cost.min(axis=1, keepdims=True)
        return cls(problem.net_demand(), problem.setup_cost, problem.holding_cost, premium)

    def take(self, items: Ints) -> "Terms":
        return Terms(self.net[items], *(take_items(cost, items) for cost in self[1:]))


class Sweep(NamedTuple):
    """At x, a set of order periods costs what it does under `base`, plus x times under `slope`."""

    base: Terms
    slope: Terms
    moves_demand: bool

    @classmethod
    def of_costs(cls, base: Terms, setup_step: Floats, holding_step: Floats) -> "Sweep":
        return cls(base, Terms(base.net, setup_step, holding_step, ZERO), False)

    @classmethod
    def of_demand(cls, base: Terms, net_step: Floats) -> "Sweep":
        return cls(base, base._replace(net=net_step, setup=ZERO), True)

    @property
    def needed(self) -> Bools:
        """The periods that have net demand anywhere along the line."""
        return (self.base.net > 0) | (self.slope.net != 0)

    def take(self, items: Ints) -> "Sweep":
        return Sweep(self.base.take(items), self.slope.take(items), self.moves_demand)

    def reversed(self) -> "Sweep":
        if self.moves_demand:
            return Sweep.of_demand(self.base, -self.slope.net)
        return Sweep.of_costs(self.base, -self.slope.setup, -self.slope.holding)

    def at(self, x: Floats) -> Terms:
        """The data at one x for each item. At infinity only the slope counts."""
        base, slope = self.base, self.slope
        kept = np.isfinite(x)[:, None]
        moved = np.where(kept, x[:, None], 1.0)
        if self.moves_demand:
            net = np.maximum(kept * base.net + moved * slope.net, _TRACE) * self.needed
            return base._replace(net=net, setup=kept * base.setup)
        return Terms(
            base.net,
            np.maximum(kept * base.setup + moved * slope.setup, 0.0),
            np.maximum(kept * base.holding + moved * slope.holding, 0.0),
            kept * base.price,
        )

    def reach(self) -> Floats:
        """For each item, the x at which a cost or a demand first falls to zero."""
        base, slope = self.base, self.slope
        if self.moves_demand:
            return first_zero(base.net, slope.net)
        costs = np.minimum(
            first_zero(base.setup, slope.setup), first_zero(base.holding, slope.holding)
        )
        return np.broadcast_to(costs, len(base.net)).copy()

    def scale(self) -> Floats:
        """For each item, the x at which the data have moved by about their own size."""
        fields = (0,) if self.moves_demand else (1, 2)
        scale = np.full(len(self.base.net), np.inf)
        for field in fields:
            size, step = self.base[field].mean(axis=1), np.abs(self.slope[field]).mean(axis=1)
            scale = np.minimum(scale, quotient(size, step, (size > 0) & (step > 0)))
        return np.where(np.isfinite(scale), scale, 1.0)


def quotient(top: Floats, bottom: Floats, where: Bools, otherwise: float = np.inf) -> Floats:
    with np.errstate(all="ignore"):
        return np.where(where, top / bottom, otherwise)


def first_zero(values: Floats, step: Floats) -> Floats:
    """For each row, the least x at which a falling entry of values + x × step is zero."""
    return quotient(values, -step, step < 0).min(axis=1)


def snapped(values: Floats, noise: Floats) -> Floats:
    return np.where(np.abs(values) <= noise, 0.0, values)


def covers(starts: Bools, needed: Bools) -> Bools:
    """For each item, whether its first order comes in time for its first demand."""
    return np.asarray((np.logical_or.accumulate(starts, axis=1) | ~needed).all(axis=1))


def lot_stock(net: Floats, starts: Bools) -> Floats:
    """What is left of the current lot at the end of each period."""
    # Summed lot by lot: a difference of running totals would lose small lots beside large ones.
    carried = np.ascontiguousarray(~starts.T)
    demand = np.ascontiguousarray(net.T)
    stock = np.zeros(demand.shape)
    for t in range(len(demand) - 1, 0, -1):
        np.multiply(stock[t] + demand[t], carried[t], out=stock[t - 1])
    return stock.T


def last_optimal(sweep: Sweep, starts: Bools, near: Floats, far: Floats) -> Floats:
    """The greatest x up to `far` at which `starts` is optimal; below `near` if there is none."""
    x = far.copy()
    active = np.arange(len(x))
    while active.size:
        here = x[active]
        rival = optimal_starts(*sweep.at(here))
        differing = np.flatnonzero((rival != starts).any(axis=1))
        if not differing.size:
            break
        sweep, starts, rival = sweep.take(differing), starts[differing], rival[differing]
        active, here = active[differing], here[differing]

        extra, noise, rate, rate_noise = _excess(sweep, rival, starts)
        bounded = np.isfinite(here)
        step = np.where(bounded, here, 0.0)
        cheaper = extra + step * rate < -(noise + np.abs(step) * rate_noise)
        beaten = np.where(bounded, cheaper, rate < 0)
        crossing = quotient(extra, -rate, rate < 0, -np.inf)
        x[active[beaten]] = crossing[beaten]
        going = np.flatnonzero(beaten & (crossing >= near[active]) & (crossing < here))
        sweep, starts, active = sweep.take(going), starts[going], active[going]
    return x


def stays_optimal(sweep: Sweep, starts: Bools, far: Floats) -> Floats:
    """How far, up to `far`, a plan that is optimal at x = 0 remains so."""
    origin = np.zeros(len(far))
    # Most ranges are short, and Newton's method needs several more steps from far away.
    probe = np.minimum(far, sweep.scale() / 4)
    x = last_optimal(sweep, starts, origin, probe)
    longer = np.flatnonzero((x == probe) & (probe < far))
    x[longer] = last_optimal(sweep.take(longer), starts[longer], origin[longer], far[longer])
    return np.maximum(x, 0.0)


def _excess(sweep: Sweep, rival: Bools, starts: Bools) -> tuple[Floats, Floats, Floats, Floats]:
    """What `rival` costs above `starts` at x = 0 and per unit of x, each with its rounding."""
    setups = rival.astype(np.float64) - starts
    results = []
    for terms in (sweep.base, sweep.slope):
        if terms is sweep.base or sweep.moves_demand:
            theirs, ours = lot_stock(terms.net, rival), lot_stock(terms.net, starts)
            stock = theirs - ours
        # Period by period, so that whatever the plans share cancels exactly.
        parts = [(terms.setup, setups), (terms.holding, stock)]
        if terms.price.any():
            parts.append((terms.price, (terms.net + theirs) * rival - (terms.net + ours) * starts))
        total, size = np.zeros((2, len(starts)))
        for cost, amount in parts:
            if cost.any():
                paid = cost * amount
                total += paid.sum(axis=1)
                size += np.abs(paid).sum(axis=1)
        results += [snapped(total, ROUNDING * size), ROUNDING * size]
    return results[0], results[1], results[2], results[3]
