"""The best (R,Q) under normal lead-time demand and a backorder cost (Axsäter 6.1.2).

The solver works in standard units: r = (R − μ′) ÷ σ′ and q = Q ÷ σ′, with costs divided by
(h + b) × σ′. An inventory position x then costs g(x) = share × x + G(x), where share is
h ÷ (h + b), and the policy costs k ÷ q plus the mean of g from r to r + q.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, chunks, item_count, per_item
from engine.errors import ShapeError
from engine.stochastic.checks import stock_costs
from engine.stochastic.normal import NARROW, best_start, density, losses, tail_point


@dataclass(frozen=True, eq=False)
class RQPolicy:
    """Order `quantity` when the inventory position is at or below `reorder_point`. Per item."""

    reorder_point: Floats
    quantity: Floats
    cost: Floats
    """Setup, holding and backorder cost per time unit."""
    fill_rate: Floats
    safety_stock: Floats
    on_hand: Floats
    backorders: Floats


@dataclass(frozen=True, eq=False)
class _Items:
    mean: Floats
    sd: Floats
    setups: Floats  # setup cost × demand rate
    holding: Floats
    backorder: Floats

    @property
    def share(self) -> Floats:
        # Swapping h and b mirrors the problem, so only the accurate upper tail is ever needed.
        return np.minimum(self.holding, self.backorder) / (self.holding + self.backorder)

    def policy(self, r: Floats, q: Floats, owed: Floats, unit: Floats) -> RQPolicy:
        """A solution and its backorders in units of `unit`, as a policy in the item's own units."""
        mirrored = self.holding > self.backorder
        safety, quantity = unit * np.where(mirrored, -(r + q), r), unit * q
        sides = unit * (r + q / 2 + owed), unit * owed
        on_hand, backorders = np.where(mirrored, sides[::-1], sides)
        cost = np.divide(self.setups, quantity, out=np.zeros(len(q)), where=quantity > 0)
        cost += self.holding * on_hand + self.backorder * backorders
        # ∂C/∂R = 0 sets the fill rate, by (6.11) and (6.16), unless nothing can ever be short.
        fill_rate = self.backorder / (self.holding + self.backorder)
        fill_rate[(quantity == 0) & (self.sd == 0)] = 1
        return RQPolicy(self.mean + safety, quantity, cost, fill_rate, safety, on_hand, backorders)


def optimal_rq(
    demand_rate: ArrayLike,
    demand_sd: ArrayLike,
    lead_time: ArrayLike,
    setup_cost: ArrayLike,
    holding_cost: ArrayLike,
    backorder_cost: ArrayLike,
) -> RQPolicy:
    """The minimum of (6.10) for each item. Without uncertainty it is the EOQ with backorders.

    >>> policy = optimal_rq(50, 20, lead_time=4, setup_cost=100, holding_cost=2, backorder_cost=20)
    >>> policy.reorder_point.round(3).tolist(), policy.quantity.round(3).tolist()
    ([217.583], [95.205])
    """
    items = _checked(demand_rate, demand_sd, lead_time, setup_cost, holding_cost, backorder_cost)
    share = items.share
    scaled_setups = items.setups / (items.holding + items.backorder)
    q = np.sqrt(2 * scaled_setups / (share * (1 - share)))
    r, owed = -share * q, share * share * q / 2
    uncertain = items.sd > 1e-9 * share * q
    for run in chunks(len(q), 8):
        at = np.flatnonzero(uncertain[run]) + run.start
        k = scaled_setups[at] / items.sd[at] / items.sd[at]
        r[at], q[at] = _optimum(k, share[at])
        owed[at] = _backorders(r[at], q[at])
    return items.policy(r, q, owed, np.where(uncertain, items.sd, 1.0))


def rq_iterations(
    demand_rate: ArrayLike,
    demand_sd: ArrayLike,
    lead_time: ArrayLike,
    setup_cost: ArrayLike,
    holding_cost: ArrayLike,
    backorder_cost: ArrayLike,
) -> Floats:
    """The textbook's steps (6.13) and (6.14) for one item, as rows of quantity, R and cost.

    They stop when the quantity moves by less than one part in 10⁷, or after 200 steps.
    """
    data = (demand_rate, demand_sd, lead_time, setup_cost, holding_cost, backorder_cost)
    item = _checked(*data)
    if len(item.mean) != 1:
        raise ShapeError(f"iterations are shown for one item, but there are {len(item.mean)}")
    eoq = np.sqrt(2 * item.setups / item.holding)
    if not 1e-6 * eoq[0] < item.sd[0] < eoq[0] / NARROW:  # solved in closed form
        best = optimal_rq(*data)
        return np.column_stack([best.quantity, best.reorder_point, best.cost])
    total = item.holding + item.backorder
    k, share, q = item.setups / total / item.sd**2, item.share, eoq / item.sd
    steps = []
    for _ in range(200):
        r = best_start(q, share, -share * q)
        step = item.policy(r, q, _backorders(r, q), item.sd)
        steps.append(np.concatenate([step.quantity, step.reorder_point, step.cost]))
        # (6.14) rewritten with ∂C/∂R = 0: Q² falls by 2 ÷ h times the excess of the saving.
        before, q = q, np.sqrt(q * q - 2 * total / item.holding * (_saving(r, q, share)[0] - k))
        if abs(q - before)[0] <= 1e-7 * q[0]:
            break
    return np.array(steps)


def _checked(
    demand_rate: ArrayLike,
    demand_sd: ArrayLike,
    lead_time: ArrayLike,
    setup_cost: ArrayLike,
    holding_cost: ArrayLike,
    backorder_cost: ArrayLike,
) -> _Items:
    items = item_count(demand_rate, demand_sd, lead_time, setup_cost, holding_cost, backorder_cost)
    rate = per_item("demand_rate", demand_rate, items)
    sd = per_item("demand_sd", demand_sd, items)
    lead = per_item("lead_time", lead_time, items)
    setup = per_item("setup_cost", setup_cost, items)
    holding, backorder = stock_costs(holding_cost, backorder_cost, items, 1e15)
    lead_sd = sd * np.sqrt(lead) * (rate > 0)  # demand that averages 0 cannot vary
    return _Items(rate * lead, lead_sd, setup * rate, holding, backorder)


def _optimum(k: Floats, share: Floats) -> tuple[Floats, Floats]:
    """Where (6.11) and (6.12) vanish.

    The step (6.14) crawls when setups are cheap, so Newton's step takes its place. The saving is
    convex in q (Zheng, 1992), which makes that step converge from any start.
    """
    centre = tail_point(share)
    q = np.cbrt(12 * k / density(centre))
    r = centre - q / 2 + centre * q * q / 24
    at = np.flatnonzero(q > NARROW)
    q[at] = np.maximum(q[at], np.sqrt(2 * k / (share * (1 - share)))[at])
    for _ in range(100):
        r[at] = best_start(q[at], share[at], r[at])
        saving, slope = _saving(r[at], q[at], share[at])
        step = (saving - k[at]) / slope
        moving = np.abs(step) > 1e-11 * q[at] + 1e-13 / q[at] ** 2
        at = at[moving]
        if not at.size:
            break
        q[at] -= step[moving]
    return r, q


def _saving(r: Floats, q: Floats, share: Floats) -> tuple[Floats, Floats]:
    """The area between g and its level at both ends, which is k at the optimum; and its slope."""
    tail_low, _, second_low = losses(r)
    tail_high, loss_high, second_high = losses(r + q)
    area = share * q * q / 2 + q * loss_high - (second_low - second_high)
    return area, q * (tail_low - share) * (share - tail_high) / (tail_low - tail_high)


def _backorders(r: Floats, q: Floats) -> Floats:
    """The mean of G from r to r + q."""
    middle = r + q / 2
    narrow = losses(middle)[1] + density(middle) * q * q / 24
    wide = (losses(r)[2] - losses(r + q)[2]) / np.maximum(q, NARROW)
    return np.where(q > NARROW, wide, narrow)
